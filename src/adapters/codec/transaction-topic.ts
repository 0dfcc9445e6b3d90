import type { TransactionBatch } from '../../domain/batch.js';
import { derivedFields, withDerived, without } from '../../domain/derived-fields.js';
import type { FieldMapping } from '../../domain/fields.js';
import type { Codec } from '../../ports/codec.js';
import type { LogRecord } from '../../ports/message-log.js';
import { AvroInput } from './avro/avro-input.js';
import { builtInSchemas, type WriterSchema } from './avro/writer-schemas.js';
import { bufferOf, CONFLUENT_FRAME_SIZE, isConfluent } from './framing.js';
import { encodeJsonTransactions, parseExactly } from './json/json-transactions.js';
import { plainReader } from './json/plain-reader.js';
import { likelyFormat, startsJson } from './likely-format.js';
import { outputFrame } from './output-frame.js';
import type { Format } from './record-topic.js';
import type { SchemaRegistry } from './schema-registry/schema-registry.js';
import { targetsOf, type Target } from './targets.js';
import { TransactionDecoder, type ValueReader } from './transaction-decoder.js';
import {
  derivedSchema,
  encodeDefault,
  encodeDerived,
  fitsDefault,
} from './avro/transaction-encoder.js';

interface TopicOptions {
  readonly topic: string;
  readonly fields: FieldMapping;
  readonly timeZone?: string;
  readonly format?: Format;
  readonly registry?: SchemaRegistry;
  readonly schema?: unknown;
  readonly olderSchemas?: unknown[];
  readonly subject?: string;
}

/** `<topic>-value` is the producers': a version of ours there could lock their next one out. */
function sideSubject(topic: string, writerSchema: WriterSchema): string {
  return `${topic}-fraudline-${writerSchema.fingerprint.toString('hex')}`;
}

async function defaultSubject(topic: string, registry: SchemaRegistry): Promise<string> {
  const subject = `${topic}-value`;
  return (await registry.hasSubject(subject))
    ? sideSubject(topic, builtInSchemas.transaction)
    : subject;
}

const NO_RECORD: LogRecord = { key: null, value: null, offset: 0, timestamp: 0 };

function isFramedBinary({ value }: LogRecord): boolean {
  return value !== null && isConfluent(value) && !startsJson(value, CONFLUENT_FRAME_SIZE);
}

/** Confluent's JSON Schema serializer puts its frame before the same JSON. */
function jsonReader(inputs: Target[]): ValueReader {
  const read = plainReader(inputs);
  return (slice, builder) => {
    const value = bufferOf(slice);
    read(parseExactly(isConfluent(value) ? value.subarray(CONFLUENT_FRAME_SIZE) : value), builder);
  };
}

type TransactionCodec = Pick<Codec, 'decodeTransactions' | 'encodeTransactions'>;

/** Fields such as `bin(card)` are in no record. They are added to what is read. */
export function transactionTopic(options: TopicOptions): TransactionCodec {
  const derived = derivedFields(options.fields);
  const codec = codecFor({ ...options, fields: without(options.fields, derived) });
  if (derived.length === 0) return codec;
  return {
    ...codec,
    async decodeTransactions(records) {
      const decoded = await codec.decodeTransactions(records);
      return { ...decoded, transactions: withDerived(decoded.transactions, derived) };
    },
  };
}

function codecFor(options: TopicOptions): TransactionCodec {
  const { topic, fields, registry, format = 'avro', subject = `${topic}-value` } = options;
  const targets = targetsOf(fields);
  const decoder = new TransactionDecoder(fields, options.timeZone, (record) =>
    likelyFormat(record, format, registry !== undefined),
  );
  const derived = derivedSchema(targets);
  const inputOptions = { targets: decoder.inputs, derived, registry, subject };

  if (format === 'json') {
    const readJson = jsonReader(decoder.inputs);
    const framed = registry && new AvroInput(inputOptions);
    return {
      async decodeTransactions(records) {
        const others = framed
          ? records.map((record) => (isFramedBinary(record) ? record : NO_RECORD))
          : [];
        if (!framed || others.every((record) => record === NO_RECORD))
          return decoder.decode(records, readJson);
        const readFramed = await framed.readerFor(others);
        return decoder.decode(records, (value, builder, index) =>
          (others[index] === NO_RECORD ? readJson : readFramed)(value, builder, index),
        );
      },
      encodeTransactions: (batch) => Promise.resolve(encodeJsonTransactions(targets, batch)),
    };
  }

  const input = new AvroInput({ ...options, ...inputOptions });
  // Only the derived schema tells a reader that the values are converted already.
  const writesDefault = options.schema === undefined && fitsDefault(targets) && !decoder.converts;
  const frame = writesDefault
    ? outputFrame(builtInSchemas.transaction, registry, (asked) => defaultSubject(topic, asked))
    : outputFrame(derived, registry, () => sideSubject(topic, derived));
  const encode: (frame: Buffer, batch: TransactionBatch) => Buffer[] = writesDefault
    ? encodeDefault
    : (prefix, batch) => encodeDerived(prefix, batch, targets);
  return {
    decodeTransactions: async (records) => decoder.decode(records, await input.readerFor(records)),
    encodeTransactions: async (batch) => encode(await frame(), batch),
  };
}
