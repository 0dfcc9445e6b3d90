/**
 * The time-of-day histograms in Redis, little-endian. A chunk holds the first open day f64, then
 * days (day i32, 1,440 counts u32). Closed days seldom change, so they have a key of their own.
 */
import { unreadableState } from '../../features/state/entity-format.js';
import { TimeOfDayHistograms } from '../../features/state/time-of-day-histograms.js';
import { MINUTES_A_DAY } from '../../features/state/time-of-day.js';
import { KeyList } from '../../ports/key-list.js';
import { LENGTH_BYTES, type Chunks, type StateReader } from '../../ports/state-store.js';
import { BY_PARTITION, forEachChunk, frame, FRAME_BYTES, viewOf } from './chunks.js';

export const HISTOGRAMS_SHARD = 0;
const KEYS = ['time-of-day.open', 'time-of-day.closed'];
const DAY_BYTES = 4 + 4 * MINUTES_A_DAY;

/** Adds a chunk's counts. Of several, the earliest first open day holds. */
export function addHistograms(
  total: TimeOfDayHistograms,
  view: DataView,
  start: number,
  end: number,
): void {
  if (end - start < 8 || (end - start - 8) % DAY_BYTES !== 0) throw unreadableState('is cut short');
  const firstOpenDay = view.getFloat64(start, true);
  if (total.firstOpenDay === -Infinity || firstOpenDay < total.firstOpenDay) {
    total.firstOpenDay = firstOpenDay;
  }
  for (let at = start + 8; at < end; at += DAY_BYTES) {
    const day = view.getInt32(at, true);
    const counts = total.days.get(day) ?? new Uint32Array(MINUTES_A_DAY);
    total.days.set(day, counts);
    for (let minute = 0; minute < MINUTES_A_DAY; minute++) {
      counts[minute]! += view.getUint32(at + 4 + 4 * minute, true);
    }
  }
}

/** What is tagged with these partitions, and what is not. */
export async function readHistograms(
  reader: StateReader,
  partitions: ReadonlySet<number>,
): Promise<{ own: TimeOfDayHistograms; others: TimeOfDayHistograms }> {
  const [own, others] = [new TimeOfDayHistograms(), new TimeOfDayHistograms()];
  for (const value of await reader.read(HISTOGRAMS_SHARD, KEYS)) {
    if (!value) continue;
    forEachChunk(value, 0, (view, start, end) => {
      addHistograms(partitions.has(view.getUint32(end + 4, true)) ? own : others, view, start, end);
    });
  }
  return { own, others };
}

export function encodeHistograms(
  { days, firstOpenDay }: TimeOfDayHistograms,
  partition: number,
  withClosedDays: boolean,
): Chunks {
  const keys = withClosedDays ? KEYS : KEYS.slice(0, 1);
  const chunks = keys.map((key) => {
    const own = [...days].filter(([day]) => day >= firstOpenDay === (key === KEYS[0]));
    const bytes = Buffer.allocUnsafe(FRAME_BYTES + 8 + own.length * DAY_BYTES);
    const view = viewOf(bytes);
    view.setFloat64(LENGTH_BYTES, firstOpenDay, true);
    let at = LENGTH_BYTES + 8;
    for (const [day, counts] of own) {
      view.setInt32(at, day, true);
      counts.forEach((count, minute) => view.setUint32(at + 4 + 4 * minute, count, true));
      at += DAY_BYTES;
    }
    frame(view, 0, at, BY_PARTITION, partition);
    return bytes;
  });
  return { keys: KeyList.of(keys), bytes: Buffer.concat(chunks) };
}
