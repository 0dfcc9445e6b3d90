import type { TransactionBatch } from '../domain/batch.js';
import { FRAUD, labelOfRow, UNKNOWN, type Label } from '../domain/label.js';

interface Waiting {
  readonly transactions: TransactionBatch;
  readonly labels: Int8Array;
}

/** Gives out a file's labels as they would have been given: one delay after each transaction. */
export class LabelQueue {
  private readonly waiting: Waiting[] = [];
  private row = 0;

  constructor(private readonly delay: number) {}

  /** Batches must come in time order. */
  add(transactions: TransactionBatch, labels: Int8Array): void {
    this.waiting.push({ transactions, labels });
  }

  /** The labels given by `time`, a batch's worth at a time. */
  *takeThrough(time: number): Generator<Label[]> {
    for (let first = this.waiting[0]; first; first = this.waiting[0]) {
      const { size, times } = first.transactions;
      const due: Label[] = [];
      for (; this.row < size && times[this.row]! + this.delay <= time; this.row++) {
        const label = first.labels[this.row];
        if (label === UNKNOWN) continue;
        due.push(labelOfRow(first.transactions, this.row, label === FRAUD, this.delay));
      }
      if (due.length > 0) yield due;
      if (this.row < size) return;
      this.waiting.shift();
      this.row = 0;
    }
  }
}
