import { activations } from '../../models/neural/activations.js';
import type { Layer } from '../../models/neural/network.js';

/**
 * Follows one row through a network beside the usual row, by DeepLIFT's rescale rule: a unit's
 * slope is that of the chord between the two rows. Unlike a gradient, a chord still sees an input
 * that has saturated a unit. Each call overwrites what the last one returned.
 */
interface Trace {
  readonly usualOutputs: Float64Array;
  forward(inputs: Float64Array): Float64Array;
  /** From a slope for each output of the last `forward`, to one for each input. */
  backward(slopes: Float64Array): Float64Array;
}

const MIN_RUN = 1e-9;

export function chord(rise: number, run: number): number {
  return Math.abs(run) < MIN_RUN ? 0 : rise / run;
}

// These two take four weights a turn, since a loop's own turn costs more than a product.

function addScaled(sums: Float64Array, weights: Float64Array, at: number, scale: number): void {
  let i = 0;
  for (; i + 3 < sums.length; i += 4) {
    sums[i]! += scale * weights[at + i]!;
    sums[i + 1]! += scale * weights[at + i + 1]!;
    sums[i + 2]! += scale * weights[at + i + 2]!;
    sums[i + 3]! += scale * weights[at + i + 3]!;
  }
  for (; i < sums.length; i++) sums[i]! += scale * weights[at + i]!;
}

function dot(values: Float64Array, weights: Float64Array, at: number): number {
  let total = 0;
  let i = 0;
  for (; i + 3 < values.length; i += 4) {
    total +=
      values[i]! * weights[at + i]! +
      values[i + 1]! * weights[at + i + 1]! +
      (values[i + 2]! * weights[at + i + 2]! + values[i + 3]! * weights[at + i + 3]!);
  }
  for (; i < values.length; i++) total += values[i]! * weights[at + i]!;
  return total;
}

function traceLayer(layer: Layer, usualInputs: Float64Array): Trace {
  const { units, activation } = layer;
  const weights = Float64Array.from(layer.weights, Math.fround);
  const biases = Float64Array.from(layer.biases, Math.fround);
  const count = biases.length;
  const sums = new Float64Array(count);
  const outputs = new Float64Array(count);
  const sumSlopes = new Float64Array(count);
  const inputSlopes = new Float64Array(layer.inputs);
  let lastInputs = usualInputs;

  function forward(inputs: Float64Array): Float64Array {
    lastInputs = inputs;
    sums.set(biases);
    for (let input = 0, at = 0; at < weights.length; input++, at += count) {
      const value = inputs[input]!;
      if (value === 0) continue;
      addScaled(sums, weights, at, value);
    }
    outputs.set(sums);
    activations[activation](outputs, units, units);
    return outputs;
  }

  const usualOutputs = forward(usualInputs).slice(0, units);
  const usualSums = sums.slice();

  function backward(slopes: Float64Array): Float64Array {
    for (let unit = 0; unit < units; unit++) {
      const rise = outputs[unit]! - usualOutputs[unit]!;
      const run = sums[unit]! - usualSums[unit]!;
      if (activation === 'maxout') {
        // The larger of two sums is the first, plus a ReLU of their difference.
        const second = chord(rise - run, sums[units + unit]! - usualSums[units + unit]! - run);
        sumSlopes[unit] = slopes[unit]! * (1 - second);
        sumSlopes[units + unit] = slopes[unit]! * second;
      } else {
        sumSlopes[unit] = slopes[unit]! * chord(rise, run);
      }
    }
    for (let input = 0, at = 0; input < inputSlopes.length; input++, at += count) {
      // An input that is as usual has no share, whatever its slope.
      inputSlopes[input] =
        lastInputs[input] === usualInputs[input] ? 0 : dot(sumSlopes, weights, at);
    }
    return inputSlopes;
  }

  return { usualOutputs, forward, backward };
}

export function traceNetwork(layers: Layer[], usualInputs: Float64Array): Trace {
  let usualOutputs = usualInputs;
  const traces = layers.map((layer) => {
    const trace = traceLayer(layer, usualOutputs);
    usualOutputs = trace.usualOutputs;
    return trace;
  });
  return {
    usualOutputs,
    forward: (inputs) => traces.reduce((values, trace) => trace.forward(values), inputs),
    backward: (slopes) => traces.reduceRight((values, trace) => trace.backward(values), slopes),
  };
}
