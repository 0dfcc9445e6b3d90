import { FRAUD, LEGITIMATE, UNKNOWN } from '../domain/label.js';
import type { Random } from '../domain/random.js';
import { drawRows } from './sampling.js';
import type { ModelSettings } from './settings.js';
import { blendWithNeighbours } from './smote.js';
import { pickTrainingRows, rowsWhere, type TrainingSet } from './training-set.js';

/** How many legitimate transactions there are for each fraud. */
export function classRatio({ labels, weights }: Pick<TrainingSet, 'labels' | 'weights'>): number {
  const total = (wanted: number): number =>
    labels.reduce((sum, label, row) => sum + (label === wanted ? (weights?.[row] ?? 1) : 0), 0);
  return total(LEGITIMATE) / total(FRAUD);
}

export function weighFrauds(set: TrainingSet, factor: number): TrainingSet {
  const weights = new Float32Array(set.labels.length).map(
    (_, row) => (set.weights?.[row] ?? 1) * (set.labels[row] === FRAUD ? factor : 1),
  );
  return { ...set, weights };
}

/** The labelled rows, changed so that fraud counts `factor` times as much beside the rest. */
export function rebalance(
  set: TrainingSet,
  method: ModelSettings['imbalance'],
  factor: number,
  random: Random,
): TrainingSet {
  const labelled = rowsWhere(set, (label) => label !== UNKNOWN);
  if (method === 'weights' || factor <= 1) {
    const isWhole = labelled.length === set.labels.length;
    return weighFrauds(isWhole ? set : pickTrainingRows(set, labelled), factor);
  }
  const frauds = rowsWhere(set, (label) => label === FRAUD);
  if (method === 'undersample') {
    const others = rowsWhere(set, (label) => label === LEGITIMATE);
    const kept = drawRows(others, Math.ceil(others.length / factor), random);
    return pickTrainingRows(set, Uint32Array.from([...frauds, ...kept]).sort());
  }
  const length = Math.round(frauds.length * (factor - 1));
  const copies = Array.from({ length }, () => frauds[random.below(frauds.length)]!);
  const rows = Uint32Array.from([...labelled, ...copies]).sort();
  const grown = pickTrainingRows(set, rows);
  if (method === 'smote') blendWithNeighbours(grown, rows, set, random);
  return grown;
}
