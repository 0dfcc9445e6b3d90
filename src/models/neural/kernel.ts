import { activations } from './activations.js';
import type { Layer } from './network.js';

/** Rows that a kernel takes at once: few enough to stay in the cache, and a multiple of four. */
export const BLOCK_ROWS = 64;

/**
 * Takes a buffer with room for `BLOCK_ROWS` rows, of which `rows` are in use.
 * It returns its own buffer, which the next call overwrites.
 */
type Kernel = (inputs: Float64Array, rows: number) => Float64Array;

/**
 * Works on four rows and two units at a time, so that eight sums share six loads. Every sum adds
 * the same terms in the same order, so a row's result does not depend on its place in the block.
 */
function multiply(
  inputs: Float64Array,
  weights: Float64Array,
  biases: Float64Array,
  outputs: Float64Array,
  rows: number,
): void {
  const units = biases.length;
  const width = (weights.length / units) | 0;
  for (let row = 0; row < rows; row += 4) {
    for (let left = 0; left < units; left += 2) {
      const right = Math.min(left + 1, units - 1);
      let left0 = biases[left]!;
      let right0 = biases[right]!;
      let left1 = left0;
      let left2 = left0;
      let left3 = left0;
      let right1 = right0;
      let right2 = right0;
      let right3 = right0;
      for (let at = row * width, from = 0; from < weights.length; at++, from += units) {
        const leftWeight = weights[from + left]!;
        const rightWeight = weights[from + right]!;
        const input0 = inputs[at]!;
        const input1 = inputs[at + width]!;
        const input2 = inputs[at + 2 * width]!;
        const input3 = inputs[at + 3 * width]!;
        left0 += input0 * leftWeight;
        left1 += input1 * leftWeight;
        left2 += input2 * leftWeight;
        left3 += input3 * leftWeight;
        right0 += input0 * rightWeight;
        right1 += input1 * rightWeight;
        right2 += input2 * rightWeight;
        right3 += input3 * rightWeight;
      }
      outputs[row * units + left] = left0;
      outputs[row * units + right] = right0;
      outputs[(row + 1) * units + left] = left1;
      outputs[(row + 1) * units + right] = right1;
      outputs[(row + 2) * units + left] = left2;
      outputs[(row + 2) * units + right] = right2;
      outputs[(row + 3) * units + left] = left3;
      outputs[(row + 3) * units + right] = right3;
    }
  }
}

function layerKernel(layer: Layer): Kernel {
  const weights = Float64Array.from(layer.weights, Math.fround);
  const biases = Float64Array.from(layer.biases, Math.fround);
  const outputs = new Float64Array(BLOCK_ROWS * biases.length);
  const activate = activations[layer.activation];
  return (inputs, rows) => {
    multiply(inputs, weights, biases, outputs, rows);
    activate(outputs, rows * layer.units, layer.units);
    return outputs;
  };
}

export function networkKernel(layers: Layer[]): Kernel {
  const kernels = layers.map(layerKernel);
  return (inputs, rows) => kernels.reduce((values, kernel) => kernel(values, rows), inputs);
}
