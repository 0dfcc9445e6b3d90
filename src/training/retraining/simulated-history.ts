import { sliceBatch } from '../../domain/batch.js';
import type { Dataset, LabelledBatch } from '../../domain/dataset.js';
import { millis } from '../../domain/duration.js';
import { FRAUD, labelOfRow, UNKNOWN, type LabelUpdate } from '../../domain/label.js';
import type { FeatureMatrix } from '../../domain/matrix.js';
import type { FeatureEngine } from '../../features/feature-engine.js';
import type { HistorySnapshot, SnapshotBatch } from './history-snapshot.js';

/** Rows of a file, as a worker would have recorded them. */
export interface SimulatedBatch extends Pick<LabelledBatch, 'transactions' | 'labels'> {
  readonly features: FeatureMatrix;
  readonly scores: Float32Array;
  readonly stopped: Uint8Array;
}

/** The same rows, in batches that each end before the time that `endOf` gives for its first row. */
export function cutInTime(dataset: Dataset, endOf: (time: number) => number): Dataset {
  async function* batches(): AsyncGenerator<LabelledBatch> {
    for await (const { transactions, labels, positions } of dataset.batches()) {
      const { times, size } = transactions;
      for (let start = 0, end = 1; start < size; start = end++) {
        for (const limit = endOf(times[start]!); end < size && times[end]! < limit;) end++;
        yield {
          transactions: sliceBatch(transactions, start, end),
          labels: labels.subarray(start, end),
          positions: positions.subarray(start, end),
        };
      }
    }
  }
  return { ...dataset, batches };
}

/** What the topics would hold at `now`. A payment that went through is labelled one delay later. */
export function snapshotOf(
  batches: SimulatedBatch[],
  engine: FeatureEngine,
  now: number,
): HistorySnapshot {
  const delay = millis(engine.plan.labelDelay);
  function* history(): Generator<SnapshotBatch> {
    for (const { transactions, features, scores, stopped } of batches) {
      const { rows, width, values } = features;
      yield {
        transactions,
        featureSets: new Array<string>(rows).fill(engine.featureSet),
        features: transactions.ids.map((_, row) => values.subarray(row * width, (row + 1) * width)),
        scores,
        stopped,
        alerted: stopped,
        warm: new Uint8Array(rows),
        erased: [],
      };
    }
  }
  function* labels(): Generator<LabelUpdate[]> {
    for (const { transactions, labels, stopped } of batches) {
      yield transactions.ids.flatMap((transactionId, row) => {
        const isDue = transactions.times[row]! < now - delay;
        if (!isDue || labels[row] === UNKNOWN || stopped[row]) return [];
        const label = labelOfRow(transactions, row, labels[row] === FRAUD, delay);
        return { transactionId, label, sentAt: label.labelledAt };
      });
    }
  }
  return { history: () => [history()], labels };
}
