import { FRAUD, UNKNOWN } from '../../domain/label.js';
import type { ScoredRows } from '../../training/backtest/test-metrics.js';
import { confusion, precision, recall, type Confusion } from '../../training/metrics/confusion.js';
import { auroc, averagePrecision, rankingCurve } from '../../training/metrics/curve.js';
import type { CurvePoint } from '../../training/metrics/curve.js';

/** A curve keeps a point only once a rate has moved this far, which is about a pixel. */
const MIN_STEP = 0.004;
const THRESHOLD_STEPS = 100;
/** Nearly all scores are tiny, so the bins are finest there. */
const SCORE_EDGES = [0.001, 0.01, 0.03, 0.1, 0.25, 0.5, 0.75, 0.9, Infinity];
/** A bin with fewer rows would show only noise, so it takes in the next. */
const MIN_IN_A_BIN = 20;

export interface Rates {
  /** Null with no alert. */
  readonly precision: number | null;
  /** Also called sensitivity. */
  readonly recall: number;
  readonly specificity: number;
}

interface CalibrationBin {
  readonly rows: number;
  readonly meanScore: number;
  readonly fraudShare: number;
}

export interface Detection {
  readonly auroc: number;
  readonly averagePrecision: number;
  /** Of the alerts that the model's own threshold raised. */
  readonly chosen: Confusion & Rates;
  /** For the precision-recall and ROC curves, from the highest score down. */
  readonly curve: Rates[];
  readonly byThreshold: (CurvePoint & Rates)[];
  readonly calibration: CalibrationBin[];
}

function ratesOf(counts: Confusion): Rates {
  const { truePositives, falsePositives, trueNegatives } = counts;
  return {
    precision: truePositives + falsePositives > 0 ? precision(counts) : null,
    recall: recall(counts),
    specificity: trueNegatives / (trueNegatives + falsePositives),
  };
}

function thin(curve: CurvePoint[]): Rates[] {
  const kept: Rates[] = [];
  for (const point of curve) {
    const [rates, last] = [ratesOf(point), kept.at(-1)];
    const hasMoved = (rate: keyof Rates): boolean =>
      !last || Math.abs(rates[rate]! - last[rate]!) >= MIN_STEP;
    const isEnd = point === curve.at(-1);
    if (isEnd || hasMoved('precision') || hasMoved('recall') || hasMoved('specificity')) {
      kept.push(rates);
    }
  }
  return kept;
}

function sweep(curve: CurvePoint[]): Detection['byThreshold'] {
  const { truePositives: falseNegatives, falsePositives: trueNegatives } = curve.at(-1)!;
  const silent = { truePositives: 0, falsePositives: 0, falseNegatives, trueNegatives };
  return Array.from({ length: THRESHOLD_STEPS + 1 }, (_, step) => {
    const threshold = step / THRESHOLD_STEPS;
    const below = curve.findIndex((point) => point.threshold < threshold);
    const counts = below === 0 ? silent : curve.at(Math.max(below, 0) - 1)!;
    return { ...counts, threshold, ...ratesOf(counts) };
  });
}

function calibrationOf({ scores, labels, weights }: ScoredRows): CalibrationBin[] {
  const bins = SCORE_EDGES.map(() => ({ rows: 0, scores: 0, frauds: 0 }));
  scores.forEach((score, row) => {
    if (labels[row] === UNKNOWN) return;
    const [bin, weight] = [bins[SCORE_EDGES.findIndex((edge) => score < edge)]!, weights[row]!];
    bin.rows += weight;
    bin.scores += weight * score;
    if (labels[row] === FRAUD) bin.frauds += weight;
  });
  const merged: typeof bins = [];
  for (const bin of bins.filter(({ rows }) => rows > 0)) {
    const last = merged.at(-1);
    if (!last || last.rows >= MIN_IN_A_BIN) merged.push(bin);
    else for (const sum of ['rows', 'scores', 'frauds'] as const) last[sum] += bin[sum];
  }
  return merged.map(({ rows, ...sums }) => ({
    rows,
    meanScore: sums.scores / rows,
    fraudShare: sums.frauds / rows,
  }));
}

/** Null unless both classes are present. */
export function detectionOf(scored: ScoredRows): Detection | null {
  const curve = rankingCurve(scored.scores, scored);
  if (Number.isNaN(auroc(curve))) return null;
  const counts = confusion(scored.alerts, scored);
  return {
    auroc: auroc(curve),
    averagePrecision: averagePrecision(curve),
    chosen: { ...counts, ...ratesOf(counts) },
    curve: thin(curve),
    byThreshold: sweep(curve),
    calibration: calibrationOf(scored),
  };
}
