import type { PaymentRow } from '../../domain/payment-table.js';

type Fraud = PaymentRow<'time' | 'knownAt'>;

/** One entity's transactions that are labelled fraud. Each counts only from when it was labelled. */
export class FraudHistory {
  /** For each in time order, two numbers: its time, and when it was labelled. */
  private readonly frauds: number[] = [];
  /** For each in the same order, all the entities that it names. */
  private readonly entities: Fraud['entities'][] = [];
  // These bounds spare a busy merchant a look at each of its frauds, for each payment.
  private leastDelay = Infinity;
  private greatestDelay = 0;
  private lastLabelledAt = -Infinity;

  get isEmpty(): boolean {
    return this.frauds.length === 0;
  }

  add({ time, knownAt: labelledAt, entities }: Fraud): void {
    const at = this.indexAfter(time);
    this.frauds.splice(at, 0, time, labelledAt);
    this.entities.splice(at / 2, 0, entities);
    this.leastDelay = Math.min(this.leastDelay, labelledAt - time);
    this.greatestDelay = Math.max(this.greatestDelay, labelledAt - time);
    this.lastLabelledAt = Math.max(this.lastLabelledAt, labelledAt);
  }

  /** It must have been added. */
  remove({ time, knownAt, entities }: Fraud): void {
    let at = this.indexAfter(time) - 2;
    while (at > 0 && (this.frauds[at + 1] !== knownAt || this.entities[at / 2] !== entities))
      at -= 2;
    this.frauds.splice(at, 2);
    this.entities.splice(at / 2, 1);
  }

  /** How many in (from, to] were known at `now`. */
  count(from: number, to: number, now: number): number {
    const start = this.indexAfter(from);
    if (start === this.frauds.length || this.frauds[start]! > to) return 0;
    const end = this.indexAfter(Math.min(to, this.latestKnowable(now)));
    if (end <= start) return 0;
    if (this.lastLabelledAt <= now) return (end - start) / 2;
    const doubtful = Math.max(start, Math.min(end, this.indexAfter(now - this.greatestDelay)));
    let count = (doubtful - start) / 2;
    for (let at = doubtful; at < end; at += 2) if (this.frauds[at + 1]! <= now) count++;
    return count;
  }

  /** The time of the last one at or before `time` that was known at `now`, or minus infinity. */
  latestThrough(time: number, now: number): number {
    for (let at = this.indexAfter(Math.min(time, this.latestKnowable(now))) - 2; at >= 0; at -= 2) {
      if (this.frauds[at + 1]! <= now) return this.frauds[at]!;
    }
    return -Infinity;
  }

  /** The ids of another entity in those from `since` on that were known at `now`, latest first. */
  idsOf(entity: string, since: number, now: number, limit: number): string[] {
    const ids: string[] = [];
    let at = this.indexAfter(this.latestKnowable(now)) - 2;
    for (; at >= 0 && this.frauds[at]! >= since && ids.length < limit; at -= 2) {
      const id = this.entities[at / 2]![entity];
      if (id !== undefined && this.frauds[at + 1]! <= now) ids.push(id);
    }
    return ids;
  }

  /** No payment sees its own label, even one that was given with no delay. */
  private latestKnowable(now: number): number {
    return now - Math.max(1, this.leastDelay);
  }

  private indexAfter(time: number): number {
    let low = 0;
    let high = this.frauds.length >> 1;
    while (low < high) {
      const middle = (low + high) >>> 1;
      if (this.frauds[2 * middle]! <= time) low = middle + 1;
      else high = middle;
    }
    return 2 * low;
  }
}
