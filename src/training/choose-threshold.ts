import type { ThresholdGoal } from '../models/model.js';
import type { Truth } from './metrics/confusion.js';
import { bestF1, rankingCurve } from './metrics/curve.js';

/** The lowest score that keeps alerts within the rate, or Infinity if even the highest does not. */
function lowestWithinRate(scores: Float32Array, { weights }: Truth, rate: number): number {
  const curve = rankingCurve(scores, { labels: new Int8Array(scores.length), weights });
  const last = curve.findLast(
    ({ falsePositives: alerts, trueNegatives: quiet }) => alerts <= rate * (alerts + quiet),
  );
  return last?.threshold ?? Infinity;
}

/** Falls midway between the lowest score that must alert and the highest that must not. */
export function chooseThreshold(goal: ThresholdGoal, scores: Float32Array, truth: Truth): number {
  const lowest =
    goal.kind === 'bestF1'
      ? bestF1(rankingCurve(scores, truth)).threshold
      : lowestWithinRate(scores, truth, goal.rate);
  const below = scores.reduce((most, score) => (score < lowest && score > most ? score : most), 0);
  return lowest === Infinity ? below + Number.EPSILON : (lowest + below) / 2;
}
