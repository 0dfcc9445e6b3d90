import { setImmediate } from 'node:timers/promises';
import type { FeatureMatrix } from '../../domain/matrix.js';
import { sigmoid, softplus } from '../../models/calibration.js';
import type { Classifier } from '../../models/classifier.js';
import { encodeFeatures, fitLinearEncoder } from '../fit-encoder.js';
import { classRatio } from '../imbalance.js';
import type { ModelSettings } from '../settings.js';
import type { TrainingSet } from '../training-set.js';
import { solve } from './solve.js';

const MAX_STEPS = 60;

interface Surface {
  readonly loss: number;
  readonly gradient: Float64Array;
  readonly hessian: Float64Array;
}

/** The penalised log loss around the coefficients, of which the last is the intercept. */
function lossAndDerivatives(
  coefficients: Float64Array,
  { rows, width, values }: FeatureMatrix,
  { labels, weights }: TrainingSet,
  l2: number,
): Surface {
  const size = width + 1;
  const gradient = new Float64Array(size);
  const hessian = new Float64Array(size * size);
  const inputs = new Float64Array(size).fill(1);
  let loss = 0;
  for (let row = 0; row < rows; row++) {
    for (let i = 0; i < width; i++) inputs[i] = values[row * width + i]!;
    let margin = 0;
    for (let i = 0; i < size; i++) margin += coefficients[i]! * inputs[i]!;
    const weight = weights?.[row] ?? 1;
    const chance = sigmoid(margin);
    loss += weight * (softplus(margin) - labels[row]! * margin);
    for (let i = 0; i < size; i++) {
      gradient[i]! += weight * (chance - labels[row]!) * inputs[i]!;
      const bend = weight * chance * (1 - chance) * inputs[i]!;
      if (bend !== 0) for (let j = 0; j <= i; j++) hessian[i * size + j]! += bend * inputs[j]!;
    }
  }
  for (let i = 0; i < width; i++) {
    loss += (l2 * coefficients[i]! ** 2) / 2;
    gradient[i]! += l2 * coefficients[i]!;
    hessian[i * size + i]! += l2;
  }
  return { loss, gradient, hessian };
}

/** Logistic regression on standardised features, by Newton's method. */
export async function fitLogistic(
  training: TrainingSet,
  { maxCategories, logistic: { l2 } }: ModelSettings,
): Promise<Classifier> {
  const encoder = fitLinearEncoder(training, maxCategories);
  const inputs = encodeFeatures(encoder, training.features);
  let best = new Float64Array(inputs.width + 1).fill(-Math.log(classRatio(training)), -1);
  let trial = best;
  let lowest = Infinity;
  for (let step = 0; step < MAX_STEPS; step++) {
    const { loss, gradient, hessian } = lossAndDerivatives(trial, inputs, training, l2);
    if (Math.abs(lowest - loss) < 1e-7 * loss) break;
    if (loss < lowest) {
      [best, lowest] = [trial, loss];
      solve(hessian, gradient);
      trial = best.map((coefficient, i) => coefficient - gradient[i]!);
    } else {
      // The step overshot.
      trial = trial.map((coefficient, i) => (coefficient + 3 * best[i]!) / 4);
    }
    await setImmediate();
  }
  const weights = Array.from(best, Math.fround);
  const biases = weights.splice(-1);
  const layer = { inputs: inputs.width, units: 1, activation: 'linear' as const, weights, biases };
  return { kind: 'linear', weight: 1, encoder, layers: [layer] };
}
