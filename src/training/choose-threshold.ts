import { FraudlineError } from '../domain/errors.js';
import { FRAUD } from '../domain/label.js';
import type { ThresholdGoal } from '../models/model.js';
import { precision, recall, type Truth } from './metrics/confusion.js';
import { bestF1, rankingCurve } from './metrics/curve.js';

interface Outcomes extends Truth {
  readonly amounts: ArrayLike<number>;
}

function lowestWithinRate(scores: Float32Array, { weights }: Truth, rate: number): number {
  const curve = rankingCurve(scores, { labels: new Int8Array(scores.length), weights });
  const last = curve.findLast(
    ({ falsePositives: alerts, trueNegatives: quiet }) => alerts <= rate * (alerts + quiet),
  );
  return last?.threshold ?? Infinity;
}

/** Catches as much as the precision allows, and adds no alerts that would catch nothing more. */
function lowestWithPrecision(scores: Float32Array, truth: Truth, wanted: number): number {
  const curve = rankingCurve(scores, truth);
  const caught = curve.findLast((point) => precision(point) >= wanted)?.truePositives;
  const first = curve.find(({ truePositives }) => truePositives === caught);
  if (first) return first.threshold;
  const best = curve.reduce((most, point) => Math.max(most, precision(point)), 0);
  throw new FraudlineError(
    'BAD_CONFIG',
    `No threshold gives precision ${wanted} on the validation rows, where the best is ${best.toFixed(3)}. Lower model.threshold.precision.`,
  );
}

/** An alert costs a review, and saves the amount if it is a fraud. */
function lowestWorthReview(scores: Float32Array, truth: Outcomes, review: number): number {
  const { labels, weights, amounts } = truth;
  const order = Uint32Array.from(scores.keys()).sort((a, b) => scores[b]! - scores[a]!);
  let best = { saved: 0, score: Infinity };
  let saved = 0;
  order.forEach((row, rank) => {
    const atStake = labels[row] === FRAUD ? Math.abs(amounts[row]!) || 0 : 0;
    saved += (weights?.[row] ?? 1) * (atStake - review);
    const endsTie = rank + 1 === order.length || scores[order[rank + 1]!] !== scores[row];
    if (endsTie && saved > best.saved) best = { saved, score: scores[row]! };
  });
  return best.score;
}

/** The lowest score that must alert, or Infinity if none may. */
function lowestAlert(goal: ThresholdGoal, scores: Float32Array, truth: Outcomes): number {
  switch (goal.kind) {
    case 'bestF1':
      return bestF1(rankingCurve(scores, truth)).threshold;
    case 'alertRate':
      return lowestWithinRate(scores, truth, goal.rate);
    case 'precision':
      return lowestWithPrecision(scores, truth, goal.precision);
    case 'recall':
      return rankingCurve(scores, truth).find((point) => recall(point) >= goal.recall)!.threshold;
    case 'cost':
      return lowestWorthReview(scores, truth, goal.review);
  }
}

/** Falls midway between the lowest score that must alert and the highest that must not. */
export function chooseThreshold(
  goal: ThresholdGoal,
  scores: Float32Array,
  truth: Outcomes,
): number {
  const lowest = lowestAlert(goal, scores, truth);
  const below = scores.reduce((most, score) => (score < lowest && score > most ? score : most), 0);
  return lowest === Infinity ? below + Number.EPSILON : (lowest + below) / 2;
}
