import { z } from 'zod';

export const hiddenActivation = z.enum(['tanh', 'relu', 'elu', 'maxout']);
export const activation = z.enum(['linear', ...hiddenActivation.options]);

export type Activation = z.output<typeof activation>;

/** How many weighted sums a layer takes. A maxout unit is the larger of two. */
export function sumCount(layer: { units: number; activation: Activation }): number {
  return layer.activation === 'maxout' ? 2 * layer.units : layer.units;
}

type Activate = (values: Float64Array, count: number, units: number) => void;

/** Each turns sums into the first `count` values, in place. */
export const activations: Record<Activation, Activate> = {
  linear: () => undefined,
  tanh(values, count) {
    // Quicker than Math.tanh, and only absolute error matters here.
    for (let i = 0; i < count; i++) values[i] = 1 - 2 / (Math.exp(2 * values[i]!) + 1);
  },
  relu(values, count) {
    // A comparison would be a branch that the processor guesses wrong half the time.
    for (let i = 0; i < count; i++) values[i] = (values[i]! + Math.abs(values[i]!)) / 2;
  },
  elu(values, count) {
    for (let i = 0; i < count; i++) if (values[i]! < 0) values[i] = Math.exp(values[i]!) - 1;
  },
  maxout(values, count, units) {
    // A row holds every unit's first sum, and then every unit's second.
    for (let row = 0; row < count; row += units) {
      for (let unit = 0; unit < units; unit++) {
        values[row + unit] = Math.max(values[2 * row + unit]!, values[2 * row + units + unit]!);
      }
    }
  },
};
