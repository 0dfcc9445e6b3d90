import type { Dataset, LabelledBatch } from '../domain/dataset.js';
import { pickLabelled } from '../domain/dataset.js';
import { millis } from '../domain/duration.js';
import { FRAUD, labelOfRow } from '../domain/label.js';
import type { FeatureEngine } from '../features/feature-engine.js';
import type { BatchState } from '../features/state/batch-state.js';
import type { LabelIndex } from '../features/state/label-index.js';
import { LocalState } from '../features/state/local-state.js';
import { Deduplicator } from './deduplicator.js';

interface Repeat {
  readonly id: string;
  readonly position: number;
  /** Which of the transactions so far it repeats, counted from 1. */
  readonly of: number;
}

interface ReplayedBatch extends LabelledBatch {
  readonly state: BatchState;
  /** The rows that a worker would drop as repeats. They are not among `transactions`. */
  readonly repeats: Repeat[];
}

/**
 * Presents a dataset as one partition of the stream would: in time order, without repeats, and
 * with the state, in which each label counts from one label delay after its transaction.
 * Give each batch to the engine before asking for the next.
 */
export async function* replay(
  dataset: Dataset,
  features: FeatureEngine,
): AsyncGenerator<ReplayedBatch> {
  const state = new LocalState([...features.limits.keys()]);
  const recent = new Deduplicator(features.plan.repeatHorizon);
  const labelDelay = millis(features.plan.labelDelay);
  for await (const batch of dataset.batches()) {
    const { ids } = batch.transactions;
    const repeats: Repeat[] = [];
    const rows = recent.admit(ids, (row, of) =>
      repeats.push({ id: ids[row]!, position: batch.positions[row]!, of }),
    );
    const fresh = rows.length === ids.length ? batch : pickLabelled(batch, rows);
    if (features.readsLabels) indexFrauds(state.labels, fresh, labelDelay);
    yield { ...fresh, repeats, state: state.load(fresh.transactions) };
  }
}

function indexFrauds(
  index: LabelIndex,
  { transactions, labels }: LabelledBatch,
  delay: number,
): void {
  for (let row = labels.indexOf(FRAUD); row >= 0; row = labels.indexOf(FRAUD, row + 1)) {
    const label = labelOfRow(transactions, row, true, delay);
    index.apply({ transactionId: label.transactionId, label, sentAt: label.labelledAt });
  }
}
