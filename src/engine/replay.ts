import type { Dataset, LabelledBatch } from '../domain/dataset.js';
import { pickLabelled } from '../domain/dataset.js';
import type { FeatureEngine } from '../features/feature-engine.js';
import type { BatchState } from '../features/state/batch-state.js';
import { LocalState } from '../features/state/local-state.js';
import { RecentIds } from './recent-ids.js';

export interface ReplayedBatch extends LabelledBatch {
  readonly state: BatchState;
  /** The rows that a worker would drop as repeats. They are not among `transactions`. */
  readonly repeats: LabelledBatch;
}

/**
 * Presents a dataset as one partition of the stream would: in time order, without repeats, and
 * with the state. Give each batch to the engine before asking for the next.
 */
export async function* replay(
  dataset: Dataset,
  features: FeatureEngine,
): AsyncGenerator<ReplayedBatch> {
  const state = new LocalState([...features.limits.keys()]);
  const recent = new RecentIds(features.plan.repeatHorizon);
  for await (const batch of dataset.batches()) {
    const { ids } = batch.transactions;
    const rows = recent.admit(ids);
    const fresh = rows.length === ids.length ? batch : pickLabelled(batch, rows);
    const repeats = pickLabelled(batch, rowsOtherThan(rows, ids.length));
    yield { ...fresh, repeats, state: state.load(fresh.transactions) };
  }
}

function rowsOtherThan(rows: number[], size: number): number[] {
  if (rows.length === size) return [];
  const taken = new Set(rows);
  return Array.from({ length: size }, (_, row) => row).filter((row) => !taken.has(row));
}
