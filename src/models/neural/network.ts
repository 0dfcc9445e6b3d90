import { z } from 'zod';
import { activation } from './activations.js';

const layer = z
  .strictObject({
    inputs: z.int().min(1),
    units: z.int().min(1),
    activation,
    /** A row of `units` values for each input, read as float32. */
    weights: z.array(z.float32()),
    biases: z.array(z.float32()),
  })
  .refine(
    ({ inputs, units, weights, biases }) =>
      weights.length === inputs * units && biases.length === units,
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
