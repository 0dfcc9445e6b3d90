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
  /** The last time but for strays, where the source has looked for them. */
  readonly bulkLastTime?: number;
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

/** The rows from time `from`, up to but without time `to`. Reads the dataset once to count them. */
export async function periodOf(dataset: Dataset, from: number, to: number): Promise<Dataset> {
  async function* batches(): AsyncGenerator<LabelledBatch> {
    for await (const batch of dataset.batches()) {
      const { times } = batch.transactions;
      if (times[0]! >= to) return;
      const rows = [...times.keys()].filter((row) => times[row]! >= from && times[row]! < to);
      if (rows.length > 0) yield rows.length === times.length ? batch : pickLabelled(batch, rows);
    }
  }

  const extent = { size: 0, firstTime: Infinity, lastTime: -Infinity };
  for await (const { transactions } of batches()) {
    extent.size += transactions.size;
    extent.firstTime = Math.min(extent.firstTime, transactions.times[0]!);
    extent.lastTime = transactions.times.at(-1)!;
  }
  const { name, fields, idPrefix } = dataset;
  return { name, fields, idPrefix, ...extent, batches };
}

/** The batch as it goes to Kafka, where row numbers from two files would look like repeats. */
export function withUniqueIds(batch: TransactionBatch, { idPrefix }: Dataset): TransactionBatch {
  return idPrefix === null ? batch : { ...batch, ids: batch.ids.map((id) => idPrefix + id) };
}
