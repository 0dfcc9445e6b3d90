import { FRAUD } from '../domain/label.js';
import { measureDistribution, type Distribution } from '../models/distribution.js';
import type { Figures } from '../models/evaluation.js';
import { confusion, f1, precision, recall } from './metrics/confusion.js';
import { auroc, averagePrecision, rankingCurve } from './metrics/curve.js';
import { commonest, quantile, sortedPresent } from './statistics.js';
import { countLabel, type TrainingSet } from './training-set.js';

const BINS = 10;
const DECILE_ROWS = 10_000;
const CATEGORY_BINS = 20;

/** How a model did on `set`, which is a sample of `rows` rows. */
export function measureFigures(
  set: TrainingSet,
  rows: number,
  scores: Float32Array,
  alerts: Uint8Array,
): Figures {
  const weightOf = (row: number): number => set.weights?.[row] ?? 1;
  const alerted = alerts.reduce((sum, alert, row) => sum + alert * weightOf(row), 0);
  const total = alerts.reduce((sum, _, row) => sum + weightOf(row), 0);
  const curve = rankingCurve(scores, set);
  const outcome = confusion(alerts, set);
  const detection = {
    auroc: auroc(curve),
    averagePrecision: averagePrecision(curve),
    precision: precision(outcome),
    recall: recall(outcome),
    f1: f1(outcome),
  };
  return {
    rows,
    frauds: countLabel(set, FRAUD),
    alertRate: alerted / total,
    detection: Number.isNaN(detection.auroc) ? null : detection,
  };
}

function deciles(values: Float32Array): number[] {
  const sorted = sortedPresent(values, DECILE_ROWS);
  const edges = Array.from({ length: BINS - 1 }, (_, bin) => quantile(sorted, (bin + 1) / BINS));
  return [...new Set(edges)];
}

export function referenceDistribution(
  kind: Distribution['kind'],
  values: Float32Array,
  weights: Float32Array | null,
): Distribution {
  const bins = kind === 'number' ? deciles(values) : commonest(values, CATEGORY_BINS, 1);
  return measureDistribution({ kind, bins }, values, weights);
}
