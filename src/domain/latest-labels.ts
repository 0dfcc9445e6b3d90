import { IdTimes } from './id-times.js';
import type { Label, LabelUpdate } from './label.js';

/** What an update did to a payment's verdict. A `stale` one lost to a later, opposite verdict. */
export type LabelEffect = 'changed' | 'unchanged' | 'stale';

interface FraudVerdict {
  /** All that the labels which agree have said. It counts from the first of them. */
  readonly label: Label;
  readonly lastLabelledAt: number;
  readonly sentAt: number;
}

/** Each payment's verdict: the latest by `labelledAt`, in whatever order the labels arrive. */
export class LatestLabels {
  /** In the order of arrival. */
  private readonly frauds = new Map<string, FraudVerdict>();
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
      else this.frauds.set(id, { label: merge(known?.label, label), lastLabelledAt, sentAt });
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
    return this.frauds.get(id)?.label;
  }

  /** One label that stands for all that the payment has had. */
  latest(id: string): Label | undefined {
    const known = this.frauds.get(id);
    if (known) return { ...known.label, labelledAt: known.lastLabelledAt };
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
    const forgotten: string[] = [];
    for (const [id, { sentAt }] of this.frauds) {
      if (sentAt >= time) break;
      this.frauds.delete(id);
      forgotten.push(id);
    }
    return forgotten;
  }

  private get generations(): IdTimes[] {
    return [this.cleared, this.clearedEarlier];
  }

  private clearedAt(id: string): number | undefined {
    return this.cleared.get(id) ?? this.clearedEarlier.get(id);
  }
}

function merge(known: Label | undefined, label: Label): Label {
  if (!known) return label;
  return {
    ...label,
    labelledAt: Math.min(known.labelledAt, label.labelledAt),
    transactionTime: label.transactionTime ?? known.transactionTime,
    entities: { ...known.entities, ...label.entities },
  };
}
