import { z } from 'zod';

export const hiddenActivation = z.enum(['tanh', 'relu']);
export const activation = z.enum(['linear', ...hiddenActivation.options]);

export type Activation = z.output<typeof activation>;

/** Each changes the first `count` values in place. */
export const activations: Record<Activation, (values: Float64Array, count: number) => void> = {
  linear: () => undefined,
  tanh(values, count) {
    // Quicker than Math.tanh, and only absolute error matters here.
    for (let i = 0; i < count; i++) values[i] = 1 - 2 / (Math.exp(2 * values[i]!) + 1);
  },
  relu(values, count) {
    // A comparison would be a branch that the processor guesses wrong half the time.
    for (let i = 0; i < count; i++) values[i] = (values[i]! + Math.abs(values[i]!)) / 2;
  },
};
