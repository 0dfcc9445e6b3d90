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
      for (let sum = 0; sum < count; sum++) sums[sum]! += value * weights[at + sum]!;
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
      let total = 0;
      // An input that is as usual has no share, whatever its slope.
      if (lastInputs[input] !== usualInputs[input]) {
        for (let sum = 0; sum < count; sum++) total += sumSlopes[sum]! * weights[at + sum]!;
      }
      inputSlopes[input] = total;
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
