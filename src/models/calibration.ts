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

/** The log loss of these log-odds if the row is legitimate. It never overflows. */
export function softplus(logOdds: number): number {
  return Math.max(0, logOdds) + Math.log1p(Math.exp(-Math.abs(logOdds)));
}

export function calibrate({ slope, intercept }: Calibration, margins: Float32Array): Float32Array {
  return margins.map((margin) => sigmoid(slope * margin + intercept));
}
