import { FraudlineError } from '../domain/errors.js';
import type { FeatureMatrix } from '../domain/matrix.js';
import { createEncode, inputWidth } from './encoder.js';
import type { Reconstructor } from './model.js';
import { BLOCK_ROWS, networkKernel } from './neural/kernel.js';

/** The autoencoder's code: the first of its narrowest hidden layers, counted from 1. */
function codeLayer({ autoencoder }: Reconstructor): number {
  const widths = autoencoder.layers.slice(0, -1).map(({ units }) => units);
  return widths.indexOf(Math.min(...widths)) + 1;
}

export function createDeepFeatures(
  { encoder, autoencoder }: Reconstructor,
  layer: number,
): (features: FeatureMatrix) => FeatureMatrix {
  const width = layer >= 1 ? autoencoder.layers[layer]?.inputs : undefined;
  if (width === undefined) {
    const last = autoencoder.layers.length - 1;
    throw new FraudlineError(
      'BAD_CONFIG',
      `The autoencoder has no hidden layer ${layer}. Take deep features from layer 1 to ${last}.`,
    );
  }
  const encode = createEncode(encoder);
  const inputs = new Float64Array(BLOCK_ROWS * inputWidth(encoder));
  const forward = networkKernel(autoencoder.layers.slice(0, layer));
  return (features) => {
    const values = new Float32Array(features.rows * width);
    for (let start = 0; start < features.rows; start += BLOCK_ROWS) {
      const rows = Math.min(BLOCK_ROWS, features.rows - start);
      encode(features, start, rows, inputs);
      values.set(forward(inputs, rows).subarray(0, rows * width), start * width);
    }
    return { rows: features.rows, width, values };
  };
}

/** Each row's values in a hidden layer of the autoencoder, counted from 1. */
export function deepFeatures(
  model: Reconstructor,
  features: FeatureMatrix,
  layer: number = codeLayer(model),
): FeatureMatrix {
  return createDeepFeatures(model, layer)(features);
}
