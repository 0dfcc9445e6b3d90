import { FraudlineError } from '../../../domain/errors.js';
import type { LogRecord, Slice } from '../../../ports/message-log.js';
import type { BatchBuilder } from '../batch-builder.js';
import { builtInSchemas } from './writer-schemas.js';
import { AvroReader } from './avro-reader.js';
import type { FieldReader } from './field-reader.js';
import {
  bufferOf,
  CONFLUENT_FRAME_SIZE,
  hasFrame,
  isConfluent,
  isSingleObject,
  keyInHeader,
  keyOf,
  SINGLE_OBJECT_FRAME_SIZE,
  singleObjectFrame,
} from '../framing.js';
import { plainReader } from '../json/plain-reader.js';
import { otherDecoder } from '../other-formats.js';
import { ReaderCache } from '../reader-cache.js';
import { asRecordError, RecordError } from '../record-error.js';
import type { OtherSchema, SchemaRegistry } from '../schema-registry/schema-registry.js';
import { lacks, resolve, transactionReader } from './resolution.js';
import { parseSchema, type Schema } from './schema.js';
import type { Target } from '../targets.js';
import type { ValueReader } from '../transaction-decoder.js';

interface InputOptions {
  readonly targets: Target[];
  readonly derived: Schema;
  readonly registry?: SchemaRegistry;
  readonly schema?: unknown;
  readonly olderSchemas?: unknown[];
  /** What the registry is asked under, which tells it the context. */
  readonly subject: string;
}

function orBadConfig<Result>(what: string, use: () => Result): Result {
  try {
    return use();
  } catch (error) {
    throw new FraudlineError(
      'BAD_CONFIG',
      `${what} cannot be used: ${asRecordError(error).reason}. ` +
        'Correct the schema, or say under `fields` where each field is.',
    );
  }
}

function configuredSchema(json: unknown, targets: Target[]): Schema {
  return orBadConfig('The transaction schema', () => {
    const schema = parseSchema(json);
    const [absent] = resolve(targets, schema).absent;
    if (absent) throw lacks(absent);
    return schema;
  });
}

function unknownFingerprint(value: Slice): RecordError {
  const fingerprint = bufferOf(value).toString('hex', 2, SINGLE_OBJECT_FRAME_SIZE);
  const reason = `no configured schema has the fingerprint ${fingerprint}: add it as an older schema`;
  return new RecordError('UNKNOWN_SCHEMA', reason);
}

function readerOf({ bytes, start, end }: Slice, skipped: number): AvroReader {
  return new AvroReader(bytes, start + skipped, end);
}

/** Finds the schema that each transaction was written with. A registry's need not be Avro. */
export class AvroInput {
  /** The first of two schemas with one fingerprint wins. */
  private readonly known: { frame: Buffer; read: FieldReader }[];
  private readonly registered?: ReaderCache<FieldReader>;

  constructor({ targets, derived, registry, schema, olderSchemas = [], subject }: InputOptions) {
    const configured = schema === undefined ? undefined : configuredSchema(schema, targets);
    const compile = (writer: Schema): FieldReader => transactionReader(targets, writer, configured);
    const know = (writer: Schema): AvroInput['known'][number] => ({
      frame: singleObjectFrame(writer),
      read: compile(writer),
    });
    const readPlain = plainReader(targets);
    const compileOther = async (writer: OtherSchema): Promise<FieldReader> => {
      const decode = await otherDecoder(writer);
      return (cursor, builder) => readPlain(decode(cursor.rest()), builder);
    };
    this.known = [
      know(configured ?? builtInSchemas.transaction),
      ...olderSchemas.map((json, index) =>
        orBadConfig(`Older schema ${index + 1}`, () => know(parseSchema(json))),
      ),
      know(derived),
      ...(configured ? [know(builtInSchemas.transaction)] : []),
    ];
    this.registered = registry && new ReaderCache(registry, compile, subject, compileOther);
  }

  /** Asks the registry for all that these records need, so that reading them never waits. */
  async readerFor(records: LogRecord[]): Promise<ValueReader> {
    if (!this.registered) return this.readWithoutRegistry;

    const keys = records.map(keyOf);
    const readers = await this.registered.load(keys);
    return (value, builder, index) => {
      const key = keys[index];
      if (key === undefined) {
        if (this.readKnown(value, builder)) return;
        if (isSingleObject(bufferOf(value))) throw unknownFingerprint(value);
        throw new RecordError(
          'UNKNOWN_FRAMING',
          'a registry is set, but the record names no schema',
        );
      }
      const read = readers.get(key)!;
      if (read instanceof RecordError) throw read;
      const isBare = keyInHeader(records[index]!) !== undefined;
      read(readerOf(value, isBare ? 0 : CONFLUENT_FRAME_SIZE), builder);
    };
  }

  private readKnown(value: Slice, builder: BatchBuilder): boolean {
    for (const { frame, read } of this.known) {
      if (!hasFrame(value, frame)) continue;
      read(readerOf(value, frame.length), builder);
      return true;
    }
    return false;
  }

  private readonly readWithoutRegistry = (value: Slice, builder: BatchBuilder): void => {
    if (this.readKnown(value, builder)) return;
    try {
      this.known[0]!.read(readerOf(value, 0), builder);
    } catch (error) {
      // Plain Avro can start with any bytes, so a frame is suspected only once reading has failed.
      if (isSingleObject(bufferOf(value))) throw unknownFingerprint(value);
      const { code, reason } = asRecordError(error);
      if (code !== 'MALFORMED' || !isConfluent(bufferOf(value))) throw error;
      const hint = 'if it is Confluent-framed, set a registry';
      throw new RecordError('UNKNOWN_FRAMING', `read as plain Avro, ${reason}; ${hint}`);
    }
  };
}
