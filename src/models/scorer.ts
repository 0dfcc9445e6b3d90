import type { Scores } from '../domain/decision.js';
import { FraudlineError } from '../domain/errors.js';
import type { FeatureMatrix } from '../domain/matrix.js';
import { calibrate } from './calibration.js';
import { createEncode, inputWidth } from './encoder.js';
import type { Model } from './model.js';
import { BLOCK_ROWS, networkKernel } from './neural/kernel.js';

/** Keeps the logarithm of a perfect reconstruction finite. */
const LEAST_ANOMALY = 1e-12;

export interface Scorer {
  score(features: FeatureMatrix): Scores;
}

type Predict = (features: FeatureMatrix) => { margins: Float32Array; anomalies: Float32Array };

function meanSquaredError(a: Float64Array, b: Float64Array, row: number, width: number): number {
  let sum = 0;
  for (let at = row * width, end = at + width; at < end; at++) {
    const error = a[at]! - b[at]!;
    sum += error * error;
  }
  return sum / width;
}

/** The model up to its calibration. */
export function createPredict(
  model: Pick<Model, 'encoder' | 'autoencoder' | 'classifier'>,
): Predict {
  const width = inputWidth(model.encoder);
  const inputs = new Float64Array(BLOCK_ROWS * width);
  const encode = createEncode(model.encoder);
  const reconstruct = networkKernel(model.autoencoder.layers);
  const classify = model.classifier && networkKernel(model.classifier.layers);

  return (features) => {
    if (features.width !== model.encoder.length) {
      throw new FraudlineError(
        'BAD_BUNDLE',
        `The model reads ${model.encoder.length} features but was given ${features.width}. Train it again.`,
      );
    }
    const margins = new Float32Array(features.rows);
    const anomalies = new Float32Array(features.rows);
    for (let start = 0; start < features.rows; start += BLOCK_ROWS) {
      const rows = Math.min(BLOCK_ROWS, features.rows - start);
      encode(features, start, rows, inputs);
      const rebuilt = reconstruct(inputs, rows);
      const classified = classify?.(inputs, rows);
      for (let row = 0; row < rows; row++) {
        const anomaly = meanSquaredError(inputs, rebuilt, row, width);
        anomalies[start + row] = anomaly;
        margins[start + row] = classified ? classified[row]! : Math.log(anomaly + LEAST_ANOMALY);
      }
    }
    return { margins, anomalies };
  };
}

/** A row's scores are the same to the last bit, whichever batch it comes in. */
export function createScorer(model: Model): Scorer {
  const predict = createPredict(model);
  return {
    score(features) {
      const { margins, anomalies } = predict(features);
      return { scores: calibrate(model.calibration, margins), anomalies };
    },
  };
}
