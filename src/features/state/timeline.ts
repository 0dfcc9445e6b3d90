import type { Totals } from './totals.js';

/** An entry is five numbers in a row. */
const TIME = 0;
export const COUNT = 1;
export const SUM = 2;
export const SQUARES = 3;
export const SECOND_OF_DAY = 4;
export const STRIDE = 5;

export interface Place {
  readonly time: number;
  readonly latitude: number;
  readonly longitude: number;
}

export interface TimelineLimits {
  /** How far behind its latest payment a timeline remembers. */
  readonly keep: number;
  readonly tile: number;
  /** How many payments are held one by one before the oldest fold into tiles. */
  readonly maxEvents: number;
}

/**
 * One entity's payments in time order: first tiles, which each total a stretch of time and are
 * dated at its start, then single payments.
 *
 * Windows are added up afresh for every transaction. That is quick at this bounded length, and
 * unlike running totals it gives the same bits after a restart.
 */
export class Timeline {
  /** Of the latest payment that had one, where a feature asks for it. */
  place: Place | null = null;
  /** The time of the latest payment that raised an alert. */
  alertedAt = -Infinity;

  constructor(
    readonly entries: number[] = [],
    /** The index in `entries` at which the single payments begin. */
    public eventsStart = 0,
  ) {}

  add(time: number, amount: number, secondOfDay: number, limits: TimelineLimits): void {
    const { entries } = this;
    const precedesATile = this.eventsStart > 0 && time < entries[this.eventsStart - STRIDE]!;
    if (limits.maxEvents === 0 || precedesATile) {
      this.addToTile(time, amount, secondOfDay, limits.tile);
    } else {
      this.insert(this.indexAfter(time), time, amount, secondOfDay);
    }

    if (entries.length - this.eventsStart > limits.maxEvents * STRIDE) {
      const oldest = entries.splice(this.eventsStart, STRIDE);
      this.addToTile(oldest[TIME]!, oldest[SUM]!, oldest[SECOND_OF_DAY]!, limits.tile);
    }
    this.forgetThrough(this.latest - limits.keep);
  }

  /** The time of the last entry. */
  get latest(): number {
    return this.entries.length > 0 ? this.entries[this.entries.length - STRIDE]! : -Infinity;
  }

  /** Adds the entries in (from, to] to `totals`. */
  addUp(totals: Totals, from: number, to: number): void {
    const { entries } = this;
    let { count, sum, squares } = totals;
    for (let at = this.indexAfter(to) - STRIDE; at >= 0 && entries[at]! > from; at -= STRIDE) {
      count += entries[at + COUNT]!;
      sum += entries[at + SUM]!;
      squares += entries[at + SQUARES]!;
    }
    totals.count = count;
    totals.sum = sum;
    totals.squares = squares;
  }

  /** Adds the entries in (end - length, end] to the totals of each length, shortest first. */
  addUpNested(windows: Totals[], lengths: number[], end: number): void {
    const { entries } = this;
    let count = 0;
    let sum = 0;
    let squares = 0;
    let at = this.indexAfter(end) - STRIDE;
    for (let window = 0; window < lengths.length; window++) {
      for (const from = end - lengths[window]!; at >= 0 && entries[at]! > from; at -= STRIDE) {
        count += entries[at + COUNT]!;
        sum += entries[at + SUM]!;
        squares += entries[at + SQUARES]!;
      }
      const totals = windows[window]!;
      totals.count += count;
      totals.sum += sum;
      totals.squares += squares;
    }
  }

  latestThrough(time: number): number {
    const after = this.indexAfter(time);
    return after > 0 ? this.entries[after - STRIDE]! : -Infinity;
  }

  /** A tile's payments are judged by their mean. */
  countAbove(limit: number, from: number, to: number): number {
    const { entries } = this;
    let count = 0;
    for (let at = this.indexAfter(to) - STRIDE; at >= 0 && entries[at]! > from; at -= STRIDE) {
      if (entries[at + SUM]! > limit * entries[at + COUNT]!) count += entries[at + COUNT]!;
    }
    return count;
  }

  /** The index of the first entry later than `time`. */
  indexAfter(time: number): number {
    const { entries } = this;
    if (this.latest <= time) return entries.length;
    let low = 0;
    let high = entries.length / STRIDE;
    while (low < high) {
      const middle = (low + high) >>> 1;
      if (entries[middle * STRIDE]! <= time) low = middle + 1;
      else high = middle;
    }
    return low * STRIDE;
  }

  private insert(at: number, time: number, amount: number, secondOfDay: number): void {
    const { entries } = this;
    if (at === entries.length) entries.push(time, 1, amount, amount * amount, secondOfDay);
    else entries.splice(at, 0, time, 1, amount, amount * amount, secondOfDay);
  }

  private addToTile(time: number, amount: number, secondOfDay: number, tile: number): void {
    const { entries } = this;
    const start = time - (time % tile);
    const after = Math.min(this.indexAfter(start), this.eventsStart);
    const at = after - STRIDE;
    if (at >= 0 && entries[at] === start) {
      entries[at + COUNT]! += 1;
      entries[at + SUM]! += amount;
      entries[at + SQUARES]! += amount * amount;
    } else {
      this.insert(after, start, amount, secondOfDay);
      this.eventsStart += STRIDE;
    }
  }

  private forgetThrough(time: number): void {
    if (this.entries[TIME]! > time) return;
    const end = this.indexAfter(time);
    this.entries.splice(0, end);
    this.eventsStart = Math.max(0, this.eventsStart - end);
  }
}
