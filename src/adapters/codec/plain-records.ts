import type { LogRecord } from '../../ports/message-log.js';
import { isPlain, withoutConnectSchema, type Plain } from '../parsing/plain-values.js';
import { AvroReader } from './avro/avro-reader.js';
import { parseSchema, type Schema } from './avro/schema.js';
import { readWhole } from './avro/whole-value.js';
import { builtInSchemas } from './avro/writer-schemas.js';
import {
  CONFLUENT_FRAME_SIZE,
  hasFrame,
  keyInHeader,
  keyOf,
  singleObjectFrame,
  whole,
} from './framing.js';
import { parseExactly } from './json/json-transactions.js';
import { likelyFormat, startsJson } from './likely-format.js';
import { otherDecoder } from './other-formats.js';
import { ReaderCache } from './reader-cache.js';
import { asRecordError, RecordError } from './record-error.js';
import { bytesText, keyValue } from './record-metadata.js';
import type { Format } from './record-topic.js';
import type { RegistryServer } from './schema-registry/registry-http.js';
import { SchemaRegistry } from './schema-registry/schema-registry.js';

interface PlainOptions {
  readonly registry: RegistryServer | undefined;
  readonly subject: string;
  /** The user's Avro schema, as parsed JSON. */
  readonly schema: unknown;
}

export interface PlainRecords {
  /** Each value's fields, with the record's `$header`, `$key` and `$timestamp` beside them. */
  readonly values: Plain[];
  /** The setting that reads most of them. */
  readonly format: Format;
  /** Why the first that could not be read was not. */
  readonly problem: string | undefined;
}

type Decode = (body: Buffer) => unknown;

function avroDecoder({ shape }: Schema): Decode {
  return (body) => {
    const cursor = new AvroReader(body, 0);
    const value = readWhole(shape, cursor);
    cursor.finish();
    return value;
  };
}

/** Reads records whole, in whatever format each is, for a topic that has no mapping yet. */
export async function plainRecords(
  records: LogRecord[],
  options: PlainOptions,
): Promise<PlainRecords> {
  const { registry, subject, schema } = options;
  const own = schema === undefined ? builtInSchemas.transaction : parseSchema(schema);
  const frame = singleObjectFrame(own);
  const cache =
    registry && new ReaderCache(new SchemaRegistry(registry), avroDecoder, subject, otherDecoder);
  const decoders = await cache?.load(records.map(keyOf));
  const values: Plain[] = [];
  let problem: string | undefined;
  let inJson = 0;

  function decode(record: LogRecord, value: Buffer): unknown {
    const key = keyOf(record);
    const body =
      key === undefined || keyInHeader(record) !== undefined
        ? value
        : value.subarray(CONFLUENT_FRAME_SIZE);
    if (startsJson(body)) {
      inJson++;
      return parseExactly(body);
    }
    const registered = key === undefined ? undefined : decoders?.get(key);
    if (registered instanceof RecordError) throw registered;
    if (registered) return registered(body);
    return avroDecoder(own)(hasFrame(whole(value), frame) ? value.subarray(frame.length) : value);
  }

  for (const record of records) {
    if (!record.value?.length) continue;
    try {
      const value = decode(record, record.value);
      const headers = Object.entries(record.headers ?? {}).map(
        ([name, bytes]) => [name, bytesText(bytes)] as const,
      );
      const metadata = {
        $header: Object.fromEntries(headers),
        $key: record.key && keyValue(record.key),
        $timestamp: record.timestamp,
      };
      if (isPlain(value)) values.push({ ...withoutConnectSchema(value), ...metadata });
    } catch (error) {
      const { reason } = asRecordError(error);
      const isUnframed = keyOf(record) === undefined;
      problem ??=
        likelyFormat(record, isUnframed ? 'avro' : 'json', registry !== undefined) ??
        (isUnframed ? `${reason}: if it is Avro, give its schema in records.schema` : reason);
    }
  }
  return { values, format: inJson > values.length / 2 ? 'json' : 'avro', problem };
}
