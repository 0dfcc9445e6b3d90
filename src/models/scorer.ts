import type { Scores } from '../domain/decision.js';
import { FraudlineError } from '../domain/errors.js';
import type { FeatureMatrix } from '../domain/matrix.js';
import { calibrate } from './calibration.js';
import { classifierKernel } from './classifier.js';
import { createDeepFeatures } from './deep-features.js';
import { createEncode, inputWidth } from './encoder.js';
import type { Model, Predictor } from './model.js';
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

function predictFromFeatures(model: Omit<Predictor, 'deep'>): Predict {
  const width = inputWidth(model.encoder);
  const inputs = new Float64Array(BLOCK_ROWS * width);
  const encode = createEncode(model.encoder);
  const reconstruct = networkKernel(model.autoencoder.layers);
  const sums = new Float64Array(BLOCK_ROWS);
  const parts = model.classifiers.map((part) => ({
    weight: part.weight,
    classify: classifierKernel(part),
  }));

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
      sums.fill(0);
      for (const { weight, classify } of parts) {
        const own = classify(features, start, rows, inputs);
        for (let row = 0; row < rows; row++) sums[row]! += weight * own[row]!;
      }
      for (let row = 0; row < rows; row++) {
        const anomaly = meanSquaredError(inputs, rebuilt, row, width);
        anomalies[start + row] = anomaly;
        margins[start + row] = parts.length > 0 ? sums[row]! : Math.log(anomaly + LEAST_ANOMALY);
      }
    }
    return { margins, anomalies };
  };
}

/** The model up to its calibration. */
export function createPredict(model: Predictor): Predict {
  const { deep, classifiers } = model;
  if (!deep) return predictFromFeatures(model);
  const outer = predictFromFeatures({ ...model, classifiers: [] });
  const inner = predictFromFeatures({ ...deep, classifiers });
  const extract = createDeepFeatures(model, deep.layer);
  return (features) => ({ ...outer(features), margins: inner(extract(features)).margins });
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
