import { DAY, MINUTE, SECOND } from '../../domain/duration.js';

export const MINUTES_A_DAY = DAY / MINUTE;

/** The three seconds of the day that bound the four buckets. */
export type BucketEdges = readonly [number, number, number];

/** Transactions in each minute of one local day. */
export type DayHistogram = Uint32Array;

export function dayOf(localTime: number): number {
  return Math.floor(localTime / DAY);
}

export function secondOfDay(localTime: number): number {
  return Math.floor((localTime - dayOf(localTime) * DAY) / SECOND);
}

export function countIn(days: Map<number, DayHistogram>, localTime: number): void {
  const day = dayOf(localTime);
  let histogram = days.get(day);
  if (!histogram) days.set(day, (histogram = new Uint32Array(MINUTES_A_DAY)));
  histogram[Math.floor(secondOfDay(localTime) / 60)]! += 1;
}

/** From 0 to 3. An edge belongs to the bucket below it. */
export function bucketOf(second: number, edges: BucketEdges): number {
  return Number(second > edges[0]) + Number(second > edges[1]) + Number(second > edges[2]);
}

/** Takes a minute's transactions to be spread evenly over it. */
function timeOfRank(histogram: DayHistogram, rank: number): number {
  let toGo = rank;
  let minute = 0;
  while (toGo > histogram[minute]!) toGo -= histogram[minute++]!;
  return (minute + toGo / histogram[minute]!) * 60;
}

/** Needs a transaction in the day. */
export function quartilesOf(day: DayHistogram): BucketEdges {
  const total = day.reduce((sum, count) => sum + count, 0);
  return [
    timeOfRank(day, 0.25 * total),
    timeOfRank(day, 0.5 * total),
    timeOfRank(day, 0.75 * total),
  ];
}

/** Each day's quartiles, averaged over the days. Needs a day. */
export function bucketEdges(days: BucketEdges[]): BucketEdges {
  const mean = (which: 0 | 1 | 2): number =>
    Math.round(days.reduce((total, day) => total + day[which], 0) / days.length);
  return [mean(0), mean(1), mean(2)];
}
