import { FRAUD, UNKNOWN } from '../../domain/label.js';
import { confusion, f1, precision, recall, type Confusion } from '../metrics/confusion.js';
import { auroc, averagePrecision, bestF1, rankingCurve } from '../metrics/curve.js';
import { countLabel } from '../training-set.js';

/** Rows with what a model made of them. */
export interface ScoredRows {
  readonly scores: Float32Array;
  readonly anomalies: Float32Array;
  readonly alerts: Uint8Array;
  readonly labels: Int8Array;
  readonly amounts: Float64Array;
  readonly weights: Float32Array;
}

export const measures = [
  'auroc',
  'averagePrecision',
  'cardPrecision',
  'precision',
  'recall',
  'f1',
  /** At the threshold that hindsight would choose. */
  'bestF1',
  /** The share of the frauds' amounts that raised an alert. */
  'moneyCaught',
] as const;

export type Measure = (typeof measures)[number];

/** A measure is null where it has no meaning, as with one class or no cards. */
export interface TestMetrics extends Record<Measure, number | null> {
  readonly rows: number;
  readonly frauds: number;
  /** Rows too recent to have a label, which take no part in any measure. */
  readonly unlabelled: number;
  readonly confusion: Confusion;
}

/** The mean over the folds, and the standard deviation. */
export type Spread = Record<Measure, { mean: number; deviation: number } | null>;

export function measureTest(scored: ScoredRows, cardPrecision = NaN): TestMetrics {
  const { scores, alerts, labels, amounts, weights } = scored;
  const curve = rankingCurve(scores, scored);
  const counts = confusion(alerts, scored);
  const money = amounts.map((amount, row) => Math.abs(amount) * weights[row]!);
  const area = auroc(curve);
  const known = (value: number): number | null => (Number.isNaN(area + value) ? null : value);
  return {
    rows: labels.length,
    frauds: countLabel(scored, FRAUD),
    unlabelled: countLabel(scored, UNKNOWN),
    auroc: known(area),
    averagePrecision: known(averagePrecision(curve)),
    cardPrecision: known(cardPrecision),
    precision: known(precision(counts)),
    recall: known(recall(counts)),
    f1: known(f1(counts)),
    bestF1: known(bestF1(curve).f1),
    moneyCaught: known(recall(confusion(alerts, { labels, weights: money }))),
    confusion: counts,
  };
}

export function spreadOf(outcomes: TestMetrics[]): Spread {
  const entries = measures.map((measure) => {
    const values = outcomes.flatMap((outcome) => outcome[measure] ?? []);
    const average = (list: number[]): number => list.reduce((a, b) => a + b, 0) / list.length;
    const mean = average(values);
    const deviation = Math.sqrt(average(values.map((value) => (value - mean) ** 2)));
    return [measure, values.length > 0 ? { mean, deviation } : null];
  });
  return Object.fromEntries(entries) as Spread;
}

export function poolRows(parts: ScoredRows[]): ScoredRows {
  const join = (column: keyof ScoredRows): number[] => parts.flatMap((part) => [...part[column]]);
  return {
    scores: Float32Array.from(join('scores')),
    anomalies: Float32Array.from(join('anomalies')),
    alerts: Uint8Array.from(join('alerts')),
    labels: Int8Array.from(join('labels')),
    amounts: Float64Array.from(join('amounts')),
    weights: Float32Array.from(join('weights')),
  };
}
