import { sliceBatch } from '../domain/batch.js';
import { withUniqueIds, type Dataset } from '../domain/dataset.js';
import { SECOND } from '../domain/duration.js';
import type { Progress } from '../domain/progress.js';
import { pause } from './back-off.js';
import { LabelQueue } from './label-queue.js';
import type { Publisher } from './publisher.js';

const SENDS_A_SECOND = 50;

export interface PublishPlan {
  readonly labelDelay: number;
  /** Transactions a second. Without it, as fast as the broker takes them. */
  readonly rate?: number | undefined;
  readonly progress: Progress;
  readonly signal?: AbortSignal | undefined;
}

export interface Published {
  transactions: number;
  labels: number;
}

/** Sends transactions and labels merged in event time. Labels still due at the end follow it. */
export async function publishDataset(
  dataset: Dataset,
  publisher: Publisher,
  { labelDelay, rate = Infinity, progress, signal }: PublishPlan,
): Promise<Published> {
  const sent: Published = { transactions: 0, labels: 0 };
  const queue = new LabelQueue(labelDelay);
  const sendLabelsThrough = async (time: number): Promise<void> => {
    for (const labels of queue.takeThrough(time)) {
      await publisher.sendLabels(labels);
      sent.labels += labels.length;
    }
  };
  const step = Math.ceil(rate / SENDS_A_SECOND);
  const startedAt = performance.now();

  for await (const batch of dataset.batches()) {
    const transactions = withUniqueIds(batch.transactions, dataset);
    queue.add(transactions, batch.labels);
    for (let start = 0; start < transactions.size; start += step) {
      const early = startedAt + (sent.transactions / rate) * SECOND - performance.now();
      if (early > 0) await pause(early, signal);
      if (signal?.aborted) return sent;

      const chunk = sliceBatch(transactions, start, start + step);
      // Labels go first, so that a worker that catches up on them has all that the chunk may see.
      await sendLabelsThrough(chunk.times.at(-1)!);
      await publisher.sendTransactions(chunk);
      sent.transactions += chunk.size;
      progress('Publishing', sent.transactions, dataset.size);
    }
  }
  await sendLabelsThrough(Infinity);
  return sent;
}
