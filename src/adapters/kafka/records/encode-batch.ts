import type { Listing } from '../../../domain/listing.js';
import { borrowBuffer } from '../../../domain/spare-buffers.js';
import type { NewRecord } from '../../../ports/message-log.js';
import { LENGTH_END, MAGIC, attribute, field } from './batch-layout.js';
import { crc32c } from './crc32c.js';

/** Just under a broker's default `message.max.bytes`. */
const MAX_BATCH_BYTES = 1_000_000;

export interface Producer {
  /** A 64-bit integer, in decimal. */
  readonly producerId: string;
  readonly producerEpoch: number;
  readonly transactionalId: string | null;
}

interface EncodedBatch {
  readonly bytes: Buffer;
  readonly count: number;
}

/** The most that a record takes beside its body. */
const LENGTH_BYTES = 5;

/** Records are written here first, since only then is it known how many fit. */
let scratch: Buffer | undefined;

/** Encodes as many of the records from `start` on as fit one batch, and always at least one. */
export function encodeBatch(
  records: Listing<NewRecord>,
  start: number,
  producer: Producer,
  sequence: number,
  maxBytes = MAX_BATCH_BYTES,
): EncodedBatch {
  let target = (scratch ??= Buffer.allocUnsafe(MAX_BATCH_BYTES));
  let size: number = field.records;
  let count = 0;
  for (; start + count < records.length; count++) {
    const record = records.at(start + count, true)!;
    const body = bodySize(record, count);
    if (size + LENGTH_BYTES + body > Math.min(maxBytes, MAX_BATCH_BYTES)) {
      if (count > 0) break;
      target = Buffer.allocUnsafe(size + LENGTH_BYTES + body);
    }
    size = writeBody(target, writeVarint(target, size, body), record, count);
  }

  const bytes = borrowBuffer(size);
  target.copy(bytes, 0, 0, size);
  const now = BigInt(Date.now());
  bytes.writeBigInt64BE(0n, field.baseOffset);
  bytes.writeInt32BE(size - LENGTH_END, field.length);
  bytes.writeInt32BE(-1, field.leaderEpoch);
  bytes.writeInt8(MAGIC, field.magic);
  bytes.writeInt16BE(producer.transactionalId ? attribute.transactional : 0, field.attributes);
  bytes.writeInt32BE(count - 1, field.lastOffsetDelta);
  bytes.writeBigInt64BE(now, field.baseTimestamp);
  bytes.writeBigInt64BE(now, field.maxTimestamp);
  bytes.writeBigInt64BE(BigInt(producer.producerId), field.producerId);
  bytes.writeInt16BE(producer.producerEpoch, field.producerEpoch);
  bytes.writeInt32BE(sequence, field.baseSequence);
  bytes.writeInt32BE(count, field.recordCount);
  bytes.writeUInt32BE(crc32c(bytes.subarray(field.attributes)), field.crc);
  return { bytes, count };
}

/** Most records of a batch share one object of headers, which is then encoded once. */
const knownHeaders = new WeakMap<object, Buffer>();

function encodedHeaders(headers: Record<string, Buffer>): Buffer {
  let bytes = knownHeaders.get(headers);
  if (bytes) return bytes;
  const parts = Object.entries(headers).flat();
  const count = parts.length / 2;
  bytes = Buffer.allocUnsafe(parts.reduce((sum, part) => sum + bytesSize(part), varintSize(count)));
  let at = writeVarint(bytes, 0, count);
  for (const part of parts) at = writeBytes(bytes, at, part);
  knownHeaders.set(headers, bytes);
  return bytes;
}

function bodySize({ key, value, headers }: NewRecord, index: number): number {
  const size = 2 + varintSize(index) + bytesSize(key) + bytesSize(value);
  return size + (headers ? encodedHeaders(headers).length : 1);
}

function writeBody(target: Buffer, start: number, record: NewRecord, index: number): number {
  target[start] = 0; // attributes
  target[start + 1] = 0; // time since the batch's timestamp
  let at = writeVarint(target, start + 2, index);
  at = writeBytes(target, at, record.key);
  at = writeBytes(target, at, record.value);
  if (!record.headers) return writeVarint(target, at, 0);
  const headers = encodedHeaders(record.headers);
  target.set(headers, at);
  return at + headers.length;
}

function zigzag(value: number): number {
  return (value << 1) ^ (value >> 31);
}

function varintSize(value: number): number {
  return ((38 - Math.clz32(zigzag(value) | 1)) / 7) | 0;
}

type Bytes = Uint8Array | string | null;

function lengthOf(bytes: Uint8Array | string): number {
  if (typeof bytes !== 'string') return bytes.length;
  // For an id, a loop is quicker than a call into Node.
  for (let i = 0; i < bytes.length; i++)
    if (bytes.charCodeAt(i) > 0x7f) return Buffer.byteLength(bytes);
  return bytes.length;
}

function bytesSize(bytes: Bytes): number {
  if (bytes === null) return 1;
  const length = lengthOf(bytes);
  return varintSize(length) + length;
}

function writeVarint(target: Buffer, start: number, value: number): number {
  let at = start;
  let rest = zigzag(value);
  for (; rest > 0x7f; rest >>>= 7) target[at++] = rest | 0x80;
  target[at] = rest;
  return at + 1;
}

function writeBytes(target: Buffer, start: number, bytes: Bytes): number {
  if (bytes === null) return writeVarint(target, start, -1);
  const length = lengthOf(bytes);
  const at = writeVarint(target, start, length);
  if (typeof bytes !== 'string') target.set(bytes, at);
  else if (length > bytes.length) target.write(bytes, at);
  else for (let i = 0; i < length; i++) target[at + i] = bytes.charCodeAt(i);
  return at + length;
}
