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
  const scores = new Float32Array(margins.length);
  for (let row = 0; row < margins.length; row++)
    scores[row] = sigmoid(slope * margins[row]! + intercept);
  return scores;
}
