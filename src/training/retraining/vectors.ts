import { labelOfRow } from '../../domain/label.js';
import type { FeatureEngine } from '../../features/feature-engine.js';
import { LocalState } from '../../features/state/local-state.js';
import type { SnapshotBatch } from './history-snapshot.js';

/** Must be given every batch of history, in time order. What it returns copies a row's vector. */
type Vectors = (batch: SnapshotBatch) => (row: number) => Float32Array;

const asScored: Vectors = (batch) => (row) => batch.features[row]!.slice();

function recomputed(engine: FeatureEngine, frauds: Map<string, number>): Vectors {
  const state = new LocalState([...engine.limits.keys()]);
  return ({ transactions }) => {
    transactions.ids.forEach((transactionId, row) => {
      const labelledAt = engine.readsLabels ? frauds.get(transactionId) : undefined;
      if (labelledAt === undefined) return;
      // History may hold hashed entity ids, which those on the label itself would never match.
      const label = { ...labelOfRow(transactions, row, true, 0), labelledAt };
      state.labels.apply({ transactionId, label, sentAt: labelledAt });
    });
    const { values, width } = engine.compute(transactions, state.load(transactions));
    return (row) => values.slice(row * width, (row + 1) * width);
  };
}

/** As they were scored if all that are wanted have the engine's meaning, or else worked out anew. */
export function vectorsFor(
  engine: FeatureEngine,
  stored: Set<string>,
  frauds: Map<string, number>,
): Vectors {
  const match = [...stored].every((featureSet) => featureSet === engine.featureSet);
  return match ? asScored : recomputed(engine, frauds);
}
