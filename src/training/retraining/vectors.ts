import type { LatestLabels } from '../../domain/latest-labels.js';
import type { FeatureEngine } from '../../features/feature-engine.js';
import { LocalState } from '../../features/state/local-state.js';
import type { SnapshotBatch } from './history-snapshot.js';

/** Must be given every batch of history, in time order. What it returns copies a row's vector. */
type Vectors = (batch: SnapshotBatch) => (row: number) => Float32Array;

const asScored: Vectors = (batch) => (row) => batch.features[row]!.slice();

function recomputed(engine: FeatureEngine, verdicts: LatestLabels): Vectors {
  const state = new LocalState([...engine.limits.keys()]);
  return ({ transactions, stopped }) => {
    if (engine.readsLabels) state.labels.addHistory(transactions, stopped, verdicts);
    const { values, width } = engine.compute(transactions, state.load(transactions));
    return (row) => values.slice(row * width, (row + 1) * width);
  };
}

/** As they were scored if all that are wanted have the engine's meaning, or else worked out anew. */
export function vectorsFor(
  engine: FeatureEngine,
  stored: Set<string>,
  verdicts: LatestLabels,
): Vectors {
  const match = [...stored].every((featureSet) => featureSet === engine.featureSet);
  return match ? asScored : recomputed(engine, verdicts);
}
