/**
 * The values in Redis, little-endian. Each starts with a stamp: version u8, generation u32, applied
 * f64. In a calendar there follow its first open day f64, then days (day i32, 1,440 counts u32).
 */
import { FraudlineError } from '../../domain/errors.js';
import { TimeOfDayHistograms } from '../../features/state/time-of-day-histograms.js';
import { MINUTES_A_DAY, type DayHistogram } from '../../features/state/time-of-day.js';

export const CALENDAR_KEY = 'calendar';

const VERSION = 1;
export const STAMP_BYTES = 13;
const DAY_BYTES = 4 + 4 * MINUTES_A_DAY;

export interface Stamp {
  /** Changes when a partition is rebuilt, which voids whatever is left from before. */
  readonly generation: number;
  /** The value includes the partition's transactions up to this sequence number. */
  readonly applied: number;
}

export interface StoredCalendar extends Stamp {
  readonly calendar: TimeOfDayHistograms;
}

export function encodeCalendar({ days, firstOpenDay }: TimeOfDayHistograms, stamp: Stamp): Buffer {
  const bytes = Buffer.allocUnsafe(STAMP_BYTES + 8 + days.size * DAY_BYTES);
  const view = viewOf(bytes);
  writeStamp(view, 0, stamp);
  view.setFloat64(STAMP_BYTES, firstOpenDay, true);
  [...days].forEach(([day, histogram], index) => {
    const at = STAMP_BYTES + 8 + index * DAY_BYTES;
    view.setInt32(at, day, true);
    histogram.forEach((count, minute) => view.setUint32(at + 4 + 4 * minute, count, true));
  });
  return bytes;
}

export function decodeCalendar(bytes: Buffer): StoredCalendar {
  const stamp = readStamp(bytes);
  requireWhole(bytes.length - STAMP_BYTES - 8, DAY_BYTES);
  const view = viewOf(bytes);
  const days = new Map<number, DayHistogram>();
  for (let at = STAMP_BYTES + 8; at < bytes.length; at += DAY_BYTES) {
    const histogram = new Uint32Array(MINUTES_A_DAY);
    for (let minute = 0; minute < MINUTES_A_DAY; minute++) {
      histogram[minute] = view.getUint32(at + 4 + 4 * minute, true);
    }
    days.set(view.getInt32(at, true), histogram);
  }
  return { ...stamp, calendar: new TimeOfDayHistograms(days, view.getFloat64(STAMP_BYTES, true)) };
}

/** Null for a value that is missing, or left from another generation. */
export function decodeCurrent<Value>(
  decode: (bytes: Buffer) => Value,
  bytes: Buffer | null | undefined,
  generation: number | undefined,
): Value | null {
  if (!bytes || (bytes.length >= STAMP_BYTES && bytes.readUInt32LE(1) !== generation)) return null;
  return decode(bytes);
}

export function unreadableState(problem: string): FraudlineError {
  return new FraudlineError(
    'BAD_STORED_DATA',
    `A value in Redis ${problem}. Delete this prefix's keys, and workers rebuild them from history.`,
  );
}

export function writeStamp(view: DataView, at: number, { generation, applied }: Stamp): void {
  view.setUint8(at, VERSION);
  view.setUint32(at + 1, generation, true);
  view.setFloat64(at + 5, applied, true);
}

export function readStamp(bytes: Buffer): Stamp {
  requireWhole(bytes.length - STAMP_BYTES, 1);
  if (bytes[0] !== VERSION) throw unreadableState(`has the unknown format version ${bytes[0]!}`);
  return { generation: bytes.readUInt32LE(1), applied: bytes.readDoubleLE(5) };
}

export function viewOf(bytes: Buffer): DataView {
  return new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
}

export function requireWhole(bytes: number, itemBytes: number): void {
  if (bytes < 0 || bytes % itemBytes !== 0) throw unreadableState('is cut short');
}
