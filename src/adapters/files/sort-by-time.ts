import { concatBatches } from '../../domain/batch.js';
import { pickLabelled, type LabelledBatch } from '../../domain/dataset.js';
import type { FieldMapping } from '../../domain/fields.js';

const BATCH_SIZE = 4096;

async function collect(
  batches: AsyncIterable<LabelledBatch>,
  fields: FieldMapping,
): Promise<LabelledBatch> {
  const parts: LabelledBatch[] = [];
  for await (const batch of batches) parts.push(batch);
  const transactions = concatBatches(
    fields,
    parts.map((part) => part.transactions),
  );
  const labels = new Int8Array(transactions.size);
  const positions = new Uint32Array(transactions.size);
  let at = 0;
  for (const part of parts) {
    labels.set(part.labels, at);
    positions.set(part.positions, at);
    at += part.transactions.size;
  }
  return { transactions, labels, positions };
}

/** Holds every row in memory. Rows of the same time keep their order. */
export async function* sortByTime(
  batches: AsyncIterable<LabelledBatch>,
  fields: FieldMapping,
): AsyncGenerator<LabelledBatch> {
  const all = await collect(batches, fields);
  const { times } = all.transactions;
  const order = Uint32Array.from(times.keys()).sort((a, b) => times[a]! - times[b]! || a - b);
  for (let start = 0; start < order.length; start += BATCH_SIZE) {
    yield pickLabelled(all, order.subarray(start, start + BATCH_SIZE));
  }
}
