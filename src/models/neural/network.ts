import { z } from 'zod';
import { activation, sumCount } from './activations.js';

const layer = z
  .strictObject({
    inputs: z.int().min(1),
    units: z.int().min(1),
    activation,
    /** For each input, a row with a value for each sum, read as float32. */
    weights: z.array(z.float32()),
    biases: z.array(z.float32()),
  })
  .refine(
    ({ inputs, weights, biases, ...shape }) =>
      weights.length === inputs * biases.length && biases.length === sumCount(shape),
    "a layer's weights do not match its size",
  );

export const layers = z
  .array(layer)
  .min(1)
  .refine(
    (list) => list.slice(1).every(({ inputs }, previous) => inputs === list[previous]!.units),
    'a layer does not fit the one before it',
  );

export type Layer = z.output<typeof layer>;

export function hasShape(network: Layer[], inputs: number, outputs: number): boolean {
  return network[0]?.inputs === inputs && network.at(-1)?.units === outputs;
}
