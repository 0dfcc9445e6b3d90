import type { LogRecord } from '../../ports/message-log.js';
import { isConfluent, isSingleObject } from './framing.js';
import type { Format } from './record-topic.js';

const FORMAT = 'records.formats.transactions';

export function startsJson(value: Buffer, start = 0): boolean {
  return /^\s*\{\s*["}]/.test(value.toString('latin1', start, start + 64));
}

/** What a record that could not be read seems to be, and what to do about it. */
export function likelyFormat(
  record: LogRecord,
  format: Format,
  hasRegistry: boolean,
): string | undefined {
  const value = record.value ?? Buffer.alloc(0);
  const headers = Object.keys(record.headers ?? {});
  if (value.length >= 18 && value[0] === 3 && (value[1] === 0 || value[1] === 5)) {
    return "the record has AWS Glue's framing, which is not read: send plain Avro, JSON or Confluent's framing";
  }
  const hasLongId =
    value.length > 9 && value[0] === 0 && value.readUInt32BE(1) === 0 && value.readUInt32BE(5) > 0;
  if (hasLongId || headers.some((name) => name.startsWith('apicurio.value.'))) {
    return "the record has Apicurio's framing, which is not read: give its serializer Confluent's 4-byte id, and turn its headers off";
  }
  if (value.toString('latin1', 0, 4) === 'Obj\x01') {
    return 'the record is a whole Avro container file: send each payment as a record of its own';
  }
  if (value[0] === 0x1f && value[1] === 0x8b)
    return "the value is gzipped: leave compression to Kafka's producer";
  if (format === 'avro') {
    const isFramedJson = !hasRegistry && isConfluent(value) && startsJson(value, 5);
    return startsJson(value) || isFramedJson
      ? `the record looks like JSON, not Avro: set ${FORMAT} to json`
      : undefined;
  }
  if (isSingleObject(value)) return `the record looks like Avro, not JSON: set ${FORMAT} to avro`;
  if (isConfluent(value)) {
    return hasRegistry || startsJson(value, 5)
      ? undefined
      : "the record looks like Avro or Protobuf in Confluent's framing: set registry";
  }
  const isBinary = value.subarray(0, 256).some((byte) => byte < 9) && !startsJson(value);
  return isBinary
    ? `the record is binary, not JSON: if it is Avro, set ${FORMAT} to avro`
    : undefined;
}
