import { DAY, SECOND } from '../../domain/duration.js';
import { localClock } from '../../domain/time-zone.js';
import { bucketOf, dayOf, type BucketEdges } from '../../features/state/time-of-day.js';
import { addRow, emptyTally, type Tally } from '../classes.js';
import { quartilesOf } from './statistics.js';

/** Times that begin before this count from the start of a recording, and are no dates. */
const FIRST_DATE = Date.UTC(1971, 0, 1);

export interface Day extends Tally {
  /** A date as YYYY-MM-DD, or "day 1". */
  readonly day: string;
  /** Of the time of day, in whole seconds. */
  readonly quartiles: number[];
}

export interface DailyCounts {
  /** Null where times count from the start of a recording. */
  readonly timeZone: string | null;
  /** Those that have rows. */
  readonly days: Day[];
  /** The mean of the days' quartiles, in whole seconds. */
  readonly bucketEdges: BucketEdges;
  readonly buckets: Tally[];
  /** For each of the day's 24 hours. */
  readonly hours: Tally[];
}

/** `times` ascend. */
export function dailyCountsOf(
  times: Float64Array,
  labels: Int8Array,
  timeZone: string,
): DailyCounts {
  const isElapsed = times[0]! >= 0 && times[0]! < FIRST_DATE;
  const toLocal = localClock(isElapsed ? 'UTC' : timeZone);
  // Elapsed time completes a day: hour 24 is the last of day 1.
  const dayAt = isElapsed ? (time: number) => Math.max(0, Math.ceil(time / DAY) - 1) : dayOf;
  const nameOf = (day: number): string =>
    isElapsed ? `day ${day + 1}` : new Date(day * DAY).toISOString().slice(0, 10);

  const seconds = new Float64Array(times.length);
  const byDay = new Map<number, { tally: Tally; seconds: number[] }>();
  times.forEach((time, row) => {
    const local = toLocal(time);
    const day = dayAt(local);
    let seen = byDay.get(day);
    if (!seen) byDay.set(day, (seen = { tally: emptyTally(), seconds: [] }));
    seconds[row] = Math.floor((local - day * DAY) / SECOND);
    seen.seconds.push(seconds[row]);
    addRow(seen.tally, labels[row]!);
  });
  const days = [...byDay].map(([day, seen]) => ({
    day: nameOf(day),
    ...seen.tally,
    quartiles: quartilesOf(Float64Array.from(seen.seconds).sort()).map(Math.round),
  }));

  const edge = (at: number): number =>
    Math.floor(days.reduce((sum, { quartiles }) => sum + quartiles[at]!, 0) / days.length);
  const bucketEdges = [edge(0), edge(1), edge(2)] as const;
  const buckets = Array.from({ length: bucketEdges.length + 1 }, emptyTally);
  seconds.forEach((second, row) => addRow(buckets[bucketOf(second, bucketEdges)]!, labels[row]!));
  const hours = Array.from({ length: 24 }, emptyTally);
  seconds.forEach((second, row) => addRow(hours[Math.floor(second / 3600) % 24]!, labels[row]!));
  return { timeZone: isElapsed ? null : timeZone, days, bucketEdges, buckets, hours };
}
