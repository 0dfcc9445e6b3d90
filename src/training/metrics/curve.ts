import { FRAUD, UNKNOWN } from '../../domain/label.js';
import { f1, precision, recall, type Confusion, type Truth } from './confusion.js';

/** The outcome of alerting on every score of at least `threshold`. */
export interface CurvePoint extends Confusion {
  readonly threshold: number;
}

/** A point for each distinct score, highest first, so rows that tie always move together. */
export function rankingCurve(scores: ArrayLike<number>, { labels, weights }: Truth): CurvePoint[] {
  const order = Uint32Array.from(scores, (_, row) => row)
    .filter((row) => labels[row] !== UNKNOWN)
    .sort((a, b) => scores[b]! - scores[a]!);

  const steps: { threshold: number; truePositives: number; falsePositives: number }[] = [];
  let frauds = 0;
  let others = 0;
  order.forEach((row, rank) => {
    if (labels[row] === FRAUD) frauds += weights?.[row] ?? 1;
    else others += weights?.[row] ?? 1;
    if (rank + 1 < order.length && scores[order[rank + 1]!] === scores[row]) return;
    steps.push({ threshold: scores[row]!, truePositives: frauds, falsePositives: others });
  });
  return steps.map(({ threshold, truePositives, falsePositives }) => ({
    threshold,
    truePositives,
    falsePositives,
    falseNegatives: frauds - truePositives,
    trueNegatives: others - falsePositives,
  }));
}

/** The chance that a fraud outranks a legitimate row; a tie counts half. NaN with one class. */
export function auroc(curve: CurvePoint[]): number {
  let area = 0;
  let previous = { truePositives: 0, falsePositives: 0 };
  for (const point of curve) {
    const height = (point.truePositives + previous.truePositives) / 2;
    area += (point.falsePositives - previous.falsePositives) * height;
    previous = point;
  }
  return Math.min(1, area / (previous.truePositives * previous.falsePositives));
}

/** Precision at each threshold, weighted by the recall that it adds, with no interpolation. */
export function averagePrecision(curve: CurvePoint[]): number {
  let sum = 0;
  let reached = 0;
  for (const point of curve) {
    sum += (recall(point) - reached) * precision(point);
    reached = recall(point);
  }
  return Math.min(1, sum);
}

/** Precision at the highest threshold whose recall is at least `wanted`. */
export function precisionAtRecall(curve: CurvePoint[], wanted: number): number {
  const point = curve.find((each) => recall(each) >= wanted);
  return point ? precision(point) : 0;
}

/** The best F1, and the highest threshold that gives it. */
export function bestF1(curve: CurvePoint[]): { f1: number; threshold: number } {
  let best = { f1: 0, threshold: Infinity };
  for (const point of curve) {
    if (f1(point) > best.f1) best = { f1: f1(point), threshold: point.threshold };
  }
  return best;
}
