import { z } from 'zod';

/** Turns a model's margin into a probability, and never changes the order of two rows. */
export const calibration = z.strictObject({
  kind: z.literal('logistic'),
  slope: z.number().positive(),
  intercept: z.number(),
});

export type Calibration = z.output<typeof calibration>;

export function sigmoid(logOdds: number): number {
  return 1 / (1 + Math.exp(-logOdds));
}

export function calibrate({ slope, intercept }: Calibration, margins: Float32Array): Float32Array {
  return margins.map((margin) => sigmoid(slope * margin + intercept));
}
