import { inputWidth, type Encoder } from '../encoder.js';
import type { Layer } from '../neural/network.js';
import { COLUMN_BYTES, type Machine } from './machine.js';

/** Schedules the encoding of the feature columns at `features`, and returns where the inputs go. */
export function scheduleEncoder(machine: Machine, encoder: Encoder, features: number): number {
  const inputs = machine.columns(inputWidth(encoder));
  let to = inputs;
  encoder.forEach((encoding, column) => {
    const from = features + column * COLUMN_BYTES;
    if (encoding.kind === 'category') {
      machine.schedule('oneHot', from, to, machine.floats(encoding.codes), encoding.codes.length);
    } else {
      const { centre, scale, mean, spread, limit, flagsMissing } = encoding;
      machine.schedule('encodeNumber', from, to, centre, scale ?? 0, mean, spread, limit);
      if (flagsMissing) machine.schedule('flagMissing', from, to + COLUMN_BYTES);
    }
    to += inputWidth([encoding]) * COLUMN_BYTES;
  });
  return inputs;
}

/** Returns where the last layer's outputs go. */
export function scheduleNetwork(machine: Machine, layers: Layer[], inputs: number): number {
  return layers.reduce((from, layer) => {
    const { units, activation, weights, biases } = layer;
    const to = machine.columns(biases.length);
    machine.schedule(
      'dense',
      from,
      to,
      layer.inputs,
      biases.length,
      machine.floats(weights),
      machine.floats(biases),
    );
    for (let unit = 0; unit < units && activation !== 'linear'; unit++) {
      const column = to + unit * COLUMN_BYTES;
      machine.schedule(activation, column, column + units * COLUMN_BYTES);
    }
    return to;
  }, inputs);
}
