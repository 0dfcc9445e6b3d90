import { messageOf } from '../../../domain/errors.js';
import type { LogRecord, Slice } from '../../../ports/message-log.js';
import { LENGTH_END, MAGIC, attribute, field } from './batch-layout.js';
import { expand } from '../../parsing/compression.js';
import { crc32c } from './crc32c.js';
import { cut, RecordReader } from './record-reader.js';

/** A run ends with the batch that takes it past this, once expanded. */
const ENOUGH_BYTES = 8 << 20;
const UNCOMPRESSED = 0;

export const WRONG_CHECKSUM = 'its checksum is wrong';

export interface AbortedTransaction {
  readonly producerId: bigint;
  readonly firstOffset: number;
}

/**
 * The committed records from offset `from` on, in runs of at most `maxRecords`, each with the offset
 * that follows it. Their keys and values are slices, not copies.
 */
export function* decodeBatches(
  bytes: Buffer,
  from: number,
  aborted: AbortedTransaction[],
  maxRecords: number,
  /**
   * Hears of a batch that arrived whole and still cannot be read, which is then passed over. With
   * it, the caller has checked the checksums, by `findDamage`.
   */
  onUnreadable?: (from: number, to: number, damage: string) => void,
): Generator<{ records: LogRecord[]; next: number }, void> {
  const isCommittedData = committedDataFilter(aborted);
  let records: LogRecord[] = [];
  let [next, given, decodedBytes] = [from, from, 0];

  for (const batch of wholeBatches(bytes)) {
    let isWhole = false;
    try {
      if (batch[field.magic] !== MAGIC) throw new Error('it is not in message format 2');
      if (!onUnreadable && isDamaged(batch)) throw new Error(WRONG_CHECKSUM);
      isWhole = true;
      const body = isCommittedData(batch, endOf(batch)) ? new BatchBody(batch) : null;
      while (body?.readInto(records, from, maxRecords)) {
        next = given = records.at(-1)!.offset + 1;
        yield { records, next };
        [records, decodedBytes] = [[], 0];
      }
      decodedBytes += body?.bytes ?? 0;
      next = Math.max(next, endOf(batch));
    } catch (cause) {
      if (isWhole && onUnreadable) {
        records = records.filter(({ offset }) => offset < next);
        onUnreadable(
          Math.max(next, readLong(batch, field.baseOffset)),
          endOf(batch),
          messageOf(cause),
        );
        next = endOf(batch);
        continue;
      }
      // Hand over what precedes it first.
      if (next > given) yield { records: records.filter(({ offset }) => offset < next), next };
      const place = `the batch at offset ${readLong(batch, field.baseOffset)}`;
      throw new Error(`${place} cannot be read: ${messageOf(cause)}`, { cause });
    }
    if (decodedBytes >= ENOUGH_BYTES) {
      yield { records, next };
      [records, given, decodedBytes] = [[], next, 0];
    }
  }
  yield { records, next };
}

/** The offset that follows the last whole batch, or 0. */
export function extentOf(bytes: Buffer): number {
  let end = 0;
  // A batch in an older format has no such header, and is refused once it is reached.
  for (const batch of wholeBatches(bytes)) {
    end = batch[field.magic] === MAGIC ? endOf(batch) : readLong(batch, field.baseOffset) + 1;
  }
  return end;
}

/** The first batch whose checksum is wrong: the bytes before it, its own, and where it may end. */
export function findDamage(bytes: Buffer): { sound: Buffer; batch: Buffer; end: number } | null {
  for (const batch of wholeBatches(bytes)) {
    if (batch[field.magic] !== MAGIC || !isDamaged(batch)) continue;
    // Either field may be what is damaged. The lower passes over no record of a sound batch.
    const counted = readLong(batch, field.baseOffset) + batch.readInt32BE(field.recordCount);
    const sound = bytes.subarray(0, batch.byteOffset - bytes.byteOffset);
    return { sound, batch, end: Math.min(endOf(batch), counted) };
  }
  return null;
}

/** Taken from the header, because compaction may have removed the last records or all. */
function endOf(batch: Buffer): number {
  return readLong(batch, field.baseOffset) + batch.readInt32BE(field.lastOffsetDelta) + 1;
}

/** A broker cuts its answer at a byte count, so the last batch may be incomplete. */
function* wholeBatches(bytes: Buffer): Generator<Buffer> {
  for (let at = 0; at + LENGTH_END <= bytes.length;) {
    const end = at + LENGTH_END + bytes.readUInt32BE(at + field.length);
    if (end > bytes.length) return;
    yield bytes.subarray(at, end);
    at = end;
  }
}

function isDamaged(batch: Buffer): boolean {
  return batch.readUInt32BE(field.crc) !== crc32c(batch.subarray(field.attributes));
}

/** The filter must see every batch, in order, with the offset at which it ends. */
function committedDataFilter(
  aborted: AbortedTransaction[],
): (batch: Buffer, end: number) => boolean {
  // Brokers list transactions by where they end, which with several producers is another order.
  const upcoming = aborted.toSorted((a, b) => b.firstOffset - a.firstOffset);
  const aborting = new Set<bigint>();

  return (batch, end) => {
    while ((upcoming.at(-1)?.firstOffset ?? end) < end) aborting.add(upcoming.pop()!.producerId);
    const attributes = batch.readInt16BE(field.attributes);
    const producerId = batch.readBigInt64BE(field.producerId);
    if (attributes & attribute.control) {
      aborting.delete(producerId);
      return false;
    }
    return !(attributes & attribute.transactional && aborting.has(producerId));
  };
}

/** What records share: a piece of their batch, expanded, and its time. */
interface Origin {
  readonly body: Buffer;
  readonly baseTime: number;
}

/** A batch's records, expanded, to be read a few at a time. */
class BatchBody {
  private origin: Origin;
  private readonly cursor: RecordReader;
  private readonly baseOffset: number;
  private readonly hasBrokerTime: boolean;
  private left: number;

  constructor(batch: Buffer) {
    const attributes = batch.readInt16BE(field.attributes);
    const encoded = batch.subarray(field.records);
    this.left = batch.readInt32BE(field.recordCount);
    this.baseOffset = readLong(batch, field.baseOffset);
    this.hasBrokerTime = (attributes & attribute.logAppendTime) !== 0;
    const codec = this.left === 0 ? UNCOMPRESSED : attributes & attribute.codec;
    this.cursor = new RecordReader(expand(codec, encoded));
    this.origin = {
      body: this.cursor.source,
      baseTime: readLong(batch, this.hasBrokerTime ? field.maxTimestamp : field.baseTimestamp),
    };
  }

  get bytes(): number {
    return this.cursor.expandedBytes;
  }

  /** Returns true if `records` filled up before the batch ended. */
  readInto(records: LogRecord[], from: number, maxRecords: number): boolean {
    const { cursor, baseOffset, hasBrokerTime } = this;
    for (; this.left > 0; this.left--) {
      if (records.length >= maxRecords) return true;
      cursor.startRecord();
      if (cursor.source !== this.origin.body) this.origin = { ...this.origin, body: cursor.source };
      cursor.byte(); // attributes
      const elapsed = cursor.varint();
      const offset = baseOffset + cursor.varint();
      const record = new RecordView(this.origin, offset, hasBrokerTime ? 0 : elapsed, cursor);
      if (offset >= from) records.push(record);
    }
    cursor.finish();
    return false;
  }
}

function readLong(bytes: Buffer, at: number): number {
  return Number(bytes.readBigInt64BE(at));
}

/** Makes its key, value and time only when asked: an object kept for each is costly to collect. */
class RecordView implements LogRecord {
  readonly headers: Record<string, Buffer> | undefined;
  private readonly keyLength: number;
  private readonly keyEnd: number;
  private readonly valueLength: number;
  private readonly valueEnd: number;

  constructor(
    private readonly origin: Origin,
    readonly offset: number,
    private readonly elapsed: number,
    cursor: RecordReader,
  ) {
    this.keyLength = cursor.skipBytes();
    this.keyEnd = cursor.at;
    this.valueLength = cursor.skipBytes();
    this.valueEnd = cursor.at;
    this.headers = cursor.headers();
  }

  get timestamp(): number {
    return this.origin.baseTime + this.elapsed;
  }

  get key(): Buffer | null {
    return cut(this.origin.body, this.keyLength, this.keyEnd);
  }

  get value(): Buffer | null {
    return cut(this.origin.body, this.valueLength, this.valueEnd);
  }

  get slice(): Slice {
    const end = this.valueEnd;
    return { bytes: this.origin.body, start: end - Math.max(0, this.valueLength), end };
  }
}
