import { pickRows, type TransactionBatch } from './batch.js';
import type { FieldMapping } from './fields.js';

export interface LabelledBatch {
  readonly transactions: TransactionBatch;
  /** `FRAUD`, `LEGITIMATE` or `UNKNOWN` for each row. */
  readonly labels: Int8Array;
  /** Where each row stands in its source, from 0. */
  readonly positions: Uint32Array;
}

/** Past transactions, from a file or the simulator, which can be read any number of times. */
export interface Dataset {
  /** What to call it in a message, such as the file's path. */
  readonly name: string;
  readonly fields: FieldMapping;
  readonly size: number;
  readonly firstTime: number;
  readonly lastTime: number;
  /** Set where the ids are only row numbers: before them, it makes them unique to this data. */
  readonly idPrefix: string | null;
  /** Every row in time order. Rows of the same time keep the order of the source. */
  batches(): AsyncIterable<LabelledBatch> | Iterable<LabelledBatch>;
}

export function pickLabelled(batch: LabelledBatch, rows: ArrayLike<number>): LabelledBatch {
  return {
    transactions: pickRows(batch.transactions, rows),
    labels: Int8Array.from(rows, (row) => batch.labels[row]!),
    positions: Uint32Array.from(rows, (row) => batch.positions[row]!),
  };
}
