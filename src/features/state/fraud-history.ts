export interface KnownFraud {
  readonly time: number;
  readonly labelledAt: number;
}

/** One entity's transactions that are labelled fraud. Each counts only from when it was labelled. */
export class FraudHistory {
  /** In time order. */
  private readonly frauds: KnownFraud[] = [];
  // These bounds spare a busy merchant a look at each of its frauds, for each payment.
  private leastDelay = Infinity;
  private greatestDelay = 0;
  private lastLabelledAt = -Infinity;

  get isEmpty(): boolean {
    return this.frauds.length === 0;
  }

  add(fraud: KnownFraud): void {
    this.frauds.splice(this.indexAfter(fraud.time), 0, fraud);
    this.leastDelay = Math.min(this.leastDelay, fraud.labelledAt - fraud.time);
    this.greatestDelay = Math.max(this.greatestDelay, fraud.labelledAt - fraud.time);
    this.lastLabelledAt = Math.max(this.lastLabelledAt, fraud.labelledAt);
  }

  remove(fraud: KnownFraud): void {
    this.frauds.splice(this.frauds.indexOf(fraud, this.indexAfter(fraud.time - 1)), 1);
  }

  /** How many in (from, to] were known at `now`. */
  count(from: number, to: number, now: number): number {
    const start = this.indexAfter(from);
    const end = this.indexAfter(Math.min(to, this.latestKnowable(now)));
    if (this.lastLabelledAt <= now) return Math.max(0, end - start);
    const doubtful = Math.max(start, Math.min(end, this.indexAfter(now - this.greatestDelay)));
    let count = doubtful - start;
    for (let i = doubtful; i < end; i++) if (this.frauds[i]!.labelledAt <= now) count++;
    return count;
  }

  /** The time of the last one at or before `time` that was known at `now`, or minus infinity. */
  latestThrough(time: number, now: number): number {
    for (let i = this.indexAfter(Math.min(time, this.latestKnowable(now))) - 1; i >= 0; i--) {
      if (this.frauds[i]!.labelledAt <= now) return this.frauds[i]!.time;
    }
    return -Infinity;
  }

  /** No payment sees its own label, even one that was given with no delay. */
  private latestKnowable(now: number): number {
    return now - Math.max(1, this.leastDelay);
  }

  private indexAfter(time: number): number {
    let low = 0;
    let high = this.frauds.length;
    while (low < high) {
      const middle = (low + high) >>> 1;
      if (this.frauds[middle]!.time <= time) low = middle + 1;
      else high = middle;
    }
    return low;
  }
}
