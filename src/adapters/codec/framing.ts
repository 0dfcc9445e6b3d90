import type { LogRecord, Slice } from '../../ports/message-log.js';
import type { Schema } from './avro/schema.js';

export const CONFLUENT_FRAME_SIZE = 5;
export const SINGLE_OBJECT_FRAME_SIZE = 10;

/** A schema in a registry: an id, or a GUID. */
export type SchemaKey = number | string;

const NOTHING = Buffer.alloc(0);

export function whole(bytes: Buffer): Slice {
  return { bytes, start: 0, end: bytes.length };
}

/** Empty where there is none. */
export function valueOf(record: LogRecord): Slice {
  return record.slice ?? whole(record.value ?? NOTHING);
}

export function bufferOf({ bytes, start, end }: Slice): Buffer {
  return bytes.subarray(start, end);
}

export function confluentFrame(id: number): Buffer {
  const frame = Buffer.alloc(CONFLUENT_FRAME_SIZE);
  frame.writeInt32BE(id, 1);
  return frame;
}

export function singleObjectFrame(schema: Schema): Buffer {
  return Buffer.concat([Buffer.of(0xc3, 0x01), schema.fingerprint]);
}

export function isConfluent(value: Buffer): boolean {
  return value.length >= CONFLUENT_FRAME_SIZE && value[0] === 0;
}

export function isSingleObject(value: Buffer): boolean {
  return value.length >= SINGLE_OBJECT_FRAME_SIZE && value[0] === 0xc3 && value[1] === 0x01;
}

/** Quicker than Buffer's `compare`, for so few bytes. */
export function hasFrame({ bytes, start, end }: Slice, frame: Buffer): boolean {
  if (end - start < frame.length) return false;
  for (let i = 0; i < frame.length; i++) if (bytes[start + i] !== frame[i]) return false;
  return true;
}

export function uuidText(bytes: Buffer): string {
  return bytes.toString('hex').replace(/^(.{8})(.{4})(.{4})(.{4})(.{12})$/, '$1-$2-$3-$4-$5');
}

/** Confluent's newer serializers can name the schema in a header, and leave the value bare. */
export function keyInHeader({ headers }: LogRecord): SchemaKey | undefined {
  const header = headers?.__value_schema_id;
  if (header === undefined) return undefined;
  if (header.length === 17 && header[0] === 1) return uuidText(header.subarray(1));
  return keyInValue(whole(header));
}

export function keyInValue({ bytes, start, end }: Slice): SchemaKey | undefined {
  const isFramed = end - start >= CONFLUENT_FRAME_SIZE && bytes[start] === 0;
  return isFramed ? bytes.readInt32BE(start + 1) : undefined;
}

export function keyOf(record: LogRecord): SchemaKey | undefined {
  return keyInHeader(record) ?? keyInValue(valueOf(record));
}
