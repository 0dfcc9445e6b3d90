import type { FeatureMatrix } from '../domain/matrix.js';
import { classifierKernel } from './classifier.js';
import { createEncode, inputWidth } from './encoder.js';
import type { Predictor } from './model.js';
import { BLOCK_ROWS, networkKernel } from './neural/kernel.js';

type Column = Float32Array | Float64Array;

/** What a kernel runs. Without an autoencoder, its anomalies are 0. */
export interface KernelModel extends Pick<Predictor, 'encoder' | 'classifiers'> {
  readonly autoencoder: Predictor['autoencoder'] | null;
}

/** Scores a block of rows at a time. The next call overwrites what it returns. */
export interface BlockKernel {
  /** The most rows in a block. */
  readonly rows: number;
  run(
    features: FeatureMatrix,
    start: number,
    rows: number,
  ): { margins: Column[]; anomalies: Column };
}

/** Plain TypeScript in float64: the reference for the SIMD kernel, and its stand-in. */
export function plainKernel(model: KernelModel): BlockKernel {
  const width = inputWidth(model.encoder);
  const inputs = new Float64Array(BLOCK_ROWS * width);
  const anomalies = new Float64Array(BLOCK_ROWS);
  const encode = createEncode(model.encoder);
  const reconstruct = model.autoencoder && networkKernel(model.autoencoder.layers);
  const classifiers = model.classifiers.map(classifierKernel);
  return {
    rows: BLOCK_ROWS,
    run(features, start, rows) {
      encode(features, start, rows, inputs);
      const rebuilt = reconstruct?.(inputs, rows);
      for (let row = 0; rebuilt && row < rows; row++)
        anomalies[row] = meanSquaredError(inputs, rebuilt, row, width);
      return {
        anomalies,
        margins: classifiers.map((classify) => classify(features, start, rows, inputs)),
      };
    },
  };
}

function meanSquaredError(a: Float64Array, b: Float64Array, row: number, width: number): number {
  let sum = 0;
  for (let at = row * width, end = at + width; at < end; at++) {
    const error = a[at]! - b[at]!;
    sum += error * error;
  }
  return sum / width;
}
