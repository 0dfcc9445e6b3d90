import { IdTimes } from './id-times.js';
import type { Label, LabelUpdate } from './label.js';
import { PaymentTable } from './payment-table.js';

/** What an update did to a payment's verdict. A `stale` one lost to a later, opposite verdict. */
export type LabelEffect = 'changed' | 'unchanged' | 'stale';

/** A fraud counts from the first of the labels which agree. Its `time` is NaN until one gives it. */
const FRAUD_TIMES = ['time', 'firstLabelledAt', 'lastLabelledAt', 'sentAt'] as const;

/** Each payment's verdict: the latest by `labelledAt`, in whatever order the labels arrive. */
export class LatestLabels {
  private readonly frauds = new PaymentTable(FRAUD_TIMES);
  /** When each legitimate verdict was last given. They expire a generation at a time. */
  private cleared = new IdTimes();
  private clearedEarlier = new IdTimes();
  private earlierSentThrough = -Infinity;
  private lastSentAt = -Infinity;

  get size(): number {
    return this.frauds.size + this.cleared.size + this.clearedEarlier.size;
  }

  /** Of two labels with the same time, the one that arrives later wins. */
  apply({ transactionId: id, label, sentAt }: LabelUpdate): LabelEffect {
    const known = this.frauds.get(id);
    const clearedAt = known ? undefined : this.clearedAt(id);
    const wasFraud = known ? true : clearedAt === undefined ? undefined : false;
    const knownAt = known?.lastLabelledAt ?? clearedAt ?? -Infinity;
    if (label && label.fraud !== wasFraud && label.labelledAt < knownAt) return 'stale';

    if (known) this.frauds.delete(id);
    else if (clearedAt !== undefined) for (const ids of this.generations) ids.delete(id);
    this.lastSentAt = Math.max(this.lastSentAt, sentAt);
    if (label) {
      const lastLabelledAt = Math.max(knownAt, label.labelledAt);
      if (!label.fraud) this.cleared.set(id, lastLabelledAt);
      else {
        this.frauds.set(id, {
          entities: known ? { ...known.entities, ...label.entities } : label.entities,
          time: label.transactionTime ?? known?.time ?? NaN,
          firstLabelledAt: Math.min(known?.firstLabelledAt ?? Infinity, label.labelledAt),
          lastLabelledAt,
          sentAt,
        });
      }
    }
    return label?.fraud === wasFraud ? 'unchanged' : 'changed';
  }

  /** Undefined for a payment with no label. */
  isFraud(id: string): boolean | undefined {
    if (this.frauds.has(id)) return true;
    return this.clearedAt(id) === undefined ? undefined : false;
  }

  /** The label as features count it, if the payment is fraud. */
  fraudLabel(id: string): Label | undefined {
    const known = this.frauds.get(id);
    if (!known) return undefined;
    const { entities, time, firstLabelledAt: labelledAt } = known;
    const transactionTime = Number.isNaN(time) ? null : time;
    return { transactionId: id, fraud: true, labelledAt, transactionTime, entities };
  }

  /** One label that stands for all that the payment has had. */
  latest(id: string): Label | undefined {
    const known = this.frauds.get(id);
    if (known) return { ...this.fraudLabel(id)!, labelledAt: known.lastLabelledAt };
    const labelledAt = this.clearedAt(id);
    if (labelledAt === undefined) return undefined;
    return { transactionId: id, fraud: false, labelledAt, transactionTime: null, entities: {} };
  }

  /** Returns the frauds that it forgot. */
  forgetSentBefore(time: number): string[] {
    if (this.earlierSentThrough < time) {
      [this.clearedEarlier, this.cleared] = [this.cleared, new IdTimes()];
      this.earlierSentThrough = this.lastSentAt;
    }
    const forgotten = this.frauds.firstBelow('sentAt', time);
    for (const id of forgotten) this.frauds.delete(id);
    return forgotten;
  }

  private get generations(): IdTimes[] {
    return [this.cleared, this.clearedEarlier];
  }

  private clearedAt(id: string): number | undefined {
    return this.cleared.get(id) ?? this.clearedEarlier.get(id);
  }
}
