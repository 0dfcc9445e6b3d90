import { softplus } from '../models/calibration.js';
import { fitCalibration } from './fit-calibration.js';
import type { TrainingSet } from './training-set.js';

const SHARES = [0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9];
/** How far from an even blend we expect the best to lie. A few frauds cannot move it much. */
const PRIOR_SPREAD = 0.2;

type Truth = Pick<TrainingSet, 'labels' | 'weights'>;

/** A weight for each of two classifiers, from their margins on the validation rows. */
export function blendWeights(first: Float32Array, second: Float32Array, truth: Truth): number[] {
  const a = fitCalibration(first, truth);
  const b = fitCalibration(second, truth);
  const lossAt = (share: number): number =>
    first.reduce((sum, margin, row) => {
      const blended =
        share * (a.slope * margin + a.intercept) +
        (1 - share) * (b.slope * second[row]! + b.intercept);
      const loss = softplus(blended) - truth.labels[row]! * blended;
      return sum + loss * (truth.weights?.[row] ?? 1);
    }, 0);
  const costs = SHARES.map((share) => lossAt(share) + ((share - 0.5) / PRIOR_SPREAD) ** 2 / 2);
  const share = SHARES[costs.indexOf(Math.min(...costs))]!;
  return [share * a.slope, (1 - share) * b.slope];
}
