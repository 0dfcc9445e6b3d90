/**
 * The values in Redis, little-endian. Each starts with: version u8, generation u32, applied f64.
 *
 *   entity    aloneAmong u32, tile count u32, mark count u8; marks (f64: the time of the last alert,
 *             then the time, latitude and longitude of the last place);
 *             tiles (time f64, sum f64, second u32, count u32,
 *             squares f64); then payments (time f64, amount f64, second u32) to the end
 *   calendar  first open day f64; then days (day i32, 1,440 counts u32) to the end
 */
import { FraudlineError } from '../../domain/errors.js';
import { Calendar } from '../../features/state/calendar.js';
import { MINUTES_A_DAY, type DayHistogram } from '../../features/state/time-of-day.js';
import {
  COUNT,
  SECOND_OF_DAY,
  SQUARES,
  STRIDE,
  SUM,
  Timeline,
} from '../../features/state/timeline.js';

const VERSION = 1;
const STAMP_BYTES = 13;
const ENTITY_HEAD_BYTES = 9;
const TILE_BYTES = 32;
const PAYMENT_BYTES = 20;
const DAY_BYTES = 4 + 4 * MINUTES_A_DAY;

export interface Stamp {
  /** Changes when a partition is rebuilt, which voids whatever is left from before. */
  readonly generation: number;
  /** The value includes the partition's transactions up to this sequence number. */
  readonly applied: number;
}

export interface Stored<Value> extends Stamp {
  readonly value: Value;
}

export interface StoredEntity {
  readonly own: Timeline;
  /** The topic had this many partitions when no other was found to hold the entity; else 0. */
  readonly aloneAmong: number;
}

export function encodeEntity({ own, aloneAmong }: StoredEntity, stamp: Stamp): Buffer {
  const { entries, eventsStart, alertedAt, place } = own;
  const marks = [alertedAt, ...(place ? [place.time, place.latitude, place.longitude] : [])];
  const tiles = eventsStart / STRIDE;
  const payments = entries.length / STRIDE - tiles;
  const tilesAt = ENTITY_HEAD_BYTES + 8 * marks.length;
  const { bytes, body } = stamped(stamp, tilesAt + tiles * TILE_BYTES + payments * PAYMENT_BYTES);
  body.setUint32(0, aloneAmong, true);
  body.setUint32(4, tiles, true);
  body.setUint8(8, marks.length);
  marks.forEach((mark, index) => body.setFloat64(ENTITY_HEAD_BYTES + 8 * index, mark, true));
  for (let i = 0, at = tilesAt; i < entries.length; i += STRIDE) {
    body.setFloat64(at, entries[i]!, true);
    body.setFloat64(at + 8, entries[i + SUM]!, true);
    body.setUint32(at + 16, entries[i + SECOND_OF_DAY]!, true);
    if (i < eventsStart) {
      body.setUint32(at + 20, entries[i + COUNT]!, true);
      body.setFloat64(at + 24, entries[i + SQUARES]!, true);
    }
    at += i < eventsStart ? TILE_BYTES : PAYMENT_BYTES;
  }
  return bytes;
}

export function decodeEntity(bytes: Buffer): Stored<StoredEntity> {
  const { stamp, body } = unstamped(bytes, ENTITY_HEAD_BYTES);
  const tiles = body.getUint32(4, true);
  const marks = body.getUint8(8);
  const tilesAt = ENTITY_HEAD_BYTES + 8 * marks;
  const paymentsAt = tilesAt + tiles * TILE_BYTES;
  requireWhole(body.byteLength - paymentsAt, PAYMENT_BYTES);

  const entries: number[] = [];
  for (let at = tilesAt; at < body.byteLength; at += at < paymentsAt ? TILE_BYTES : PAYMENT_BYTES) {
    const sum = body.getFloat64(at + 8, true);
    const count = at < paymentsAt ? body.getUint32(at + 20, true) : 1;
    const squares = at < paymentsAt ? body.getFloat64(at + 24, true) : sum * sum;
    entries.push(body.getFloat64(at, true), count, sum, squares, body.getUint32(at + 16, true));
  }
  const own = new Timeline(entries, tiles * STRIDE);
  const mark = (index: number): number => body.getFloat64(ENTITY_HEAD_BYTES + 8 * index, true);
  if (marks >= 1) own.alertedAt = mark(0);
  if (marks >= 4) own.place = { time: mark(1), latitude: mark(2), longitude: mark(3) };
  return { ...stamp, value: { own, aloneAmong: body.getUint32(0, true) } };
}

export function encodeCalendar({ days, firstOpenDay }: Calendar, stamp: Stamp): Buffer {
  const { bytes, body } = stamped(stamp, 8 + days.size * DAY_BYTES);
  body.setFloat64(0, firstOpenDay, true);
  [...days].forEach(([day, histogram], index) => {
    const at = 8 + index * DAY_BYTES;
    body.setInt32(at, day, true);
    histogram.forEach((count, minute) => body.setUint32(at + 4 + 4 * minute, count, true));
  });
  return bytes;
}

export function decodeCalendar(bytes: Buffer): Stored<Calendar> {
  const { stamp, body } = unstamped(bytes, 8);
  requireWhole(body.byteLength - 8, DAY_BYTES);
  const days = new Map<number, DayHistogram>();
  for (let at = 8; at < body.byteLength; at += DAY_BYTES) {
    const histogram = new Uint32Array(MINUTES_A_DAY).map((_, minute) =>
      body.getUint32(at + 4 + 4 * minute, true),
    );
    days.set(body.getInt32(at, true), histogram);
  }
  return { ...stamp, value: new Calendar(days, body.getFloat64(0, true)) };
}

/** Null for a value that is missing, or left from another generation. */
export function decodeCurrent<Value>(
  decode: (bytes: Buffer) => Stored<Value>,
  bytes: Buffer | null | undefined,
  generation: number | undefined,
): Stored<Value> | null {
  if (!bytes || (bytes.length >= STAMP_BYTES && bytes.readUInt32LE(1) !== generation)) return null;
  return decode(bytes);
}

export function unreadableState(problem: string): FraudlineError {
  return new FraudlineError(
    'BAD_STORED_DATA',
    `A value in Redis ${problem}. Delete this prefix's keys, and workers rebuild them from history.`,
  );
}

function stamped(stamp: Stamp, bodyBytes: number): { bytes: Buffer; body: DataView } {
  const bytes = Buffer.allocUnsafe(STAMP_BYTES + bodyBytes);
  bytes[0] = VERSION;
  bytes.writeUInt32LE(stamp.generation, 1);
  bytes.writeDoubleLE(stamp.applied, 5);
  return { bytes, body: bodyOf(bytes) };
}

function unstamped(bytes: Buffer, leastBodyBytes: number): { stamp: Stamp; body: DataView } {
  if (bytes.length < STAMP_BYTES + leastBodyBytes) throw unreadableState('is cut short');
  if (bytes[0] !== VERSION) throw unreadableState(`has the unknown format version ${bytes[0]!}`);
  const stamp = { generation: bytes.readUInt32LE(1), applied: bytes.readDoubleLE(5) };
  return { stamp, body: bodyOf(bytes) };
}

function bodyOf(bytes: Buffer): DataView {
  return new DataView(bytes.buffer, bytes.byteOffset + STAMP_BYTES, bytes.length - STAMP_BYTES);
}

function requireWhole(bytes: number, itemBytes: number): void {
  if (bytes < 0 || bytes % itemBytes !== 0) throw unreadableState('is cut short');
}
