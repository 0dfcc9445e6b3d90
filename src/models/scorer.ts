import type { Scores } from '../domain/decision.js';
import { FraudlineError } from '../domain/errors.js';
import type { FeatureMatrix } from '../domain/matrix.js';
import { plainKernel, type KernelModel } from './block-kernel.js';
import { calibrate } from './calibration.js';
import { createDeepFeatures } from './deep-features.js';
import { detectorInputs } from './detector.js';
import type { Model, Predictor } from './model.js';
import { simdKernel } from './simd/block-kernel.js';
import { hasSimd } from './simd/machine.js';

/** Keeps the logarithm of a perfect reconstruction finite. */
const MIN_ANOMALY = 1e-12;

export interface Scorer {
  score(features: FeatureMatrix): Scores;
}

type Predict = (features: FeatureMatrix) => { margins: Float32Array; anomalies: Float32Array };

function predictFromFeatures(model: KernelModel): Predict {
  const kernel = hasSimd ? simdKernel(model) : plainKernel(model);
  const weights = model.classifiers.map(({ weight }) => weight);

  return (features) => {
    if (features.width !== model.encoder.length) {
      throw new FraudlineError(
        'BAD_BUNDLE',
        `The model reads ${model.encoder.length} features but was given ${features.width}. Train it again.`,
      );
    }
    const margins = new Float32Array(features.rows);
    const anomalies = new Float32Array(features.rows);
    for (let start = 0; start < features.rows; start += kernel.rows) {
      const rows = Math.min(kernel.rows, features.rows - start);
      const block = kernel.run(features, start, rows);
      for (let row = 0; row < rows; row++) {
        const anomaly = block.anomalies[row]!;
        let margin = weights.length > 0 ? 0 : Math.log(anomaly + MIN_ANOMALY);
        for (let part = 0; part < weights.length; part++) {
          margin += weights[part]! * block.margins[part]![row]!;
        }
        anomalies[start + row] = anomaly;
        margins[start + row] = margin;
      }
    }
    return { margins, anomalies };
  };
}

/** The model up to its calibration. */
export function createPredict(model: Predictor): Predict {
  const { detector, classifiers } = model;
  if (!detector) return predictWith(model.autoencoder, model);
  const reconstruct = predictFromFeatures({ ...detector, classifiers: [] });
  const detect: Predict = (features) => reconstruct(detectorInputs(detector, features));
  if (classifiers.length === 0) return detect;
  const classify = predictWith(null, model);
  return (features) => ({
    margins: classify(features).margins,
    anomalies: detect(features).anomalies,
  });
}

function predictWith(autoencoder: KernelModel['autoencoder'], model: Predictor): Predict {
  const { deep, classifiers } = model;
  if (!deep) return predictFromFeatures({ ...model, autoencoder });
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
