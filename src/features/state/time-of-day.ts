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
function quantile(histogram: DayHistogram, share: number): number {
  let toGo = share * histogram.reduce((total, count) => total + count, 0);
  let minute = 0;
  while (toGo > histogram[minute]!) toGo -= histogram[minute++]!;
  return (minute + toGo / histogram[minute]!) * 60;
}

/** Each day's quartiles, averaged over the days. Needs a day, and a transaction in each. */
export function bucketEdges(days: DayHistogram[]): BucketEdges {
  const mean = (share: number): number =>
    Math.round(days.reduce((total, day) => total + quantile(day, share), 0) / days.length);
  return [mean(0.25), mean(0.5), mean(0.75)];
}
