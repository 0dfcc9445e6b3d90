import { MINUTE } from '../../domain/duration.js';
import { bucketEdges, countIn, dayOf, MINUTES_A_DAY, quartilesOf } from './time-of-day.js';
import type { BucketEdges, DayHistogram } from './time-of-day.js';

/** Four whole weeks, so that every weekday weighs the same. */
const CLOSED_DAYS_KEPT = 28;
/** A stray time closes at most so many days early. */
const SPARE_DAYS = 2;
const MAX_STRAYS = 3;

function daysBefore(end: number, partitions: TimeOfDayHistograms[]): number[] {
  const days = new Set(partitions.flatMap((histograms) => [...histograms.days.keys()]));
  return [...days].filter((day) => day < end).sort((a, b) => a - b);
}

/** One partition's daily histograms of time of day, and the bucket edges that follow from them. */
export class TimeOfDayHistograms {
  private peers: TimeOfDayHistograms[] = [];
  /** Of closed days, which change only with the peers. */
  private quartiles = new Map<number, BucketEdges>();
  private cachedEdges: BucketEdges | null | undefined;

  constructor(
    readonly days = new Map<number, DayHistogram>(),
    /** Earlier days are closed, and no longer change. */
    public firstOpenDay = -Infinity,
  ) {}

  add(localTime: number, lateness: number): void {
    const firstOpenDay = dayOf(localTime - lateness);
    if (firstOpenDay > this.firstOpenDay) this.closeBefore(firstOpenDay);
    else if (firstOpenDay < this.firstOpenDay) this.reopenAfterStrays(localTime, lateness);
    if (dayOf(localTime) >= this.firstOpenDay) countIn(this.days, localTime);
  }

  /** The other partitions' histograms, whose counts are added to ours. */
  setPeers(peers: TimeOfDayHistograms[]): void {
    this.peers = peers;
    this.quartiles.clear();
    this.cachedEdges = undefined;
  }

  /** Null until a day has closed. */
  get edges(): BucketEdges | null {
    if (this.cachedEdges === undefined) this.cachedEdges = this.edgesBefore(this.firstOpenDay);
    return this.cachedEdges;
  }

  /** As they would be if the days before this one were closed. */
  edgesBefore(firstOpenDay: number): BucketEdges | null {
    const days = daysBefore(firstOpenDay, [this, ...this.peers]).slice(-CLOSED_DAYS_KEPT);
    const known = this.quartiles;
    this.quartiles = new Map(
      days.map((day) => [day, known.get(day) ?? quartilesOf(this.combined(day))]),
    );
    return days.length ? bucketEdges([...this.quartiles.values()]) : null;
  }

  private closeBefore(firstOpenDay: number): void {
    this.firstOpenDay = firstOpenDay;
    this.cachedEdges = undefined;
    for (const day of daysBefore(firstOpenDay, [this]).slice(0, -CLOSED_DAYS_KEPT - SPARE_DAYS))
      this.days.delete(day);
  }

  /**
   * Undoes the closing of days by a few payments with stray times. They show as such when a payment
   * is too late by their clock, and on time by that of all the others.
   */
  private reopenAfterStrays(localTime: number, lateness: number): void {
    const closedAt = this.firstOpenDay * MINUTES_A_DAY + Math.floor(lateness / MINUTE);
    const strays: [counts: DayHistogram, minute: number][] = [];
    let [strayCount, firstStray] = [0, -Infinity];
    let latest = -Infinity;
    days: for (const [day, counts] of [...this.days].sort(([a], [b]) => b - a)) {
      for (let minute = MINUTES_A_DAY - 1; minute >= 0; minute--) {
        if (counts[minute] === 0) continue;
        const at = day * MINUTES_A_DAY + minute;
        if (at < closedAt) {
          latest = at * MINUTE;
          break days;
        }
        if ((strayCount += counts[minute]!) > MAX_STRAYS) return;
        strays.push([counts, minute]);
        firstStray = at * MINUTE;
      }
    }
    if (localTime >= firstStray - lateness - MINUTE || localTime < latest - lateness) return;
    if (latest === -Infinity) return;
    for (const [counts, minute] of strays) counts[minute] = 0;
    for (const [day, counts] of this.days) if (!counts.some(Boolean)) this.days.delete(day);
    this.firstOpenDay = dayOf(Math.max(localTime, latest) - lateness);
    this.quartiles.clear();
    this.cachedEdges = undefined;
  }

  private combined(day: number): DayHistogram {
    const total = new Uint32Array(MINUTES_A_DAY);
    for (const histograms of [this, ...this.peers]) {
      const counts = histograms.days.get(day);
      if (!counts) continue;
      for (let minute = 0; minute < counts.length; minute++) total[minute]! += counts[minute]!;
    }
    return total;
  }
}
