import { z } from 'zod';
import { positiveDuration } from '../../domain/duration.js';

const gate = z.strictObject({
  period: positiveDuration
    .default('7d')
    .describe('The newest mature history that is held out, to compare the two models on.'),
  minFrauds: z.int().min(1).default(30).describe('The fewest frauds that a comparison needs.'),
  confidence: z
    .number()
    .min(0.5)
    .max(0.999)
    .default(0.95)
    .describe('The share of resamples in which the candidate must be ahead.'),
  minStillStopped: z
    .number()
    .min(0)
    .max(1)
    .default(0.9)
    .describe(
      'Of the fraud that is stopped today with no label, the share that a candidate must stop.',
    ),
  maxMoreGoodStopped: z
    .number()
    .min(0)
    .nullable()
    .default(0.1)
    .describe(
      'How many more good payments a candidate may stop, as a share of those stopped today. Null: any number.',
    ),
  resamples: z.int().min(100).default(1000).describe('The resamples of the paired bootstrap.'),
});

const drift = z.strictObject({
  psi: z
    .number()
    .positive()
    .nullable()
    .default(0.25)
    .describe('Retrain early when the PSI of a feature or the score passes this. Null: never.'),
  cooldown: positiveDuration
    .default('6h')
    .describe('Drift starts no attempt this soon after another.'),
});

/** The `retrain` section of the config. */
export const retrainSettings = z.strictObject({
  span: positiveDuration
    .default('90d')
    .describe('History is kept this long for training, beyond the windows and label delay.'),
  every: positiveDuration.default('1d').describe('The time between scheduled attempts.'),
  checkEvery: positiveDuration
    .default('1m')
    .describe('How often the retrainer looks at its schedule and at drift.'),
  promotion: z
    .enum(['auto', 'manual'])
    .default('auto')
    .describe('`manual` holds a candidate that passes the gate for `models promote`.'),
  minRows: z.int().min(100).default(1000).describe('The fewest transactions to train on.'),
  keepFeatures: z
    .boolean()
    .default(true)
    .describe("A `features` setting that is not given keeps the live bundle's value."),
  port: z
    .int()
    .min(0)
    .max(65535)
    .default(9465)
    .describe("The port of the retrainer's metrics and health. 0 picks a free one."),
  gate: gate.prefault({}).describe('What a candidate must show to replace the live model.'),
  drift: drift.prefault({}).describe('Attempts ahead of the schedule.'),
});

export type RetrainSettings = z.output<typeof retrainSettings>;
export type GateSettings = RetrainSettings['gate'];
