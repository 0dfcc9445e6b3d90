import { z } from 'zod';
import { positiveDuration } from '../../domain/duration.js';

const range = z
  .strictObject({
    min: z.number(),
    max: z.number(),
    log: z.boolean().default(false),
    /** How many values a grid takes from it. */
    steps: z.int().min(2).max(100).default(3),
  })
  .refine(({ min, max }) => min < max, 'min must be below max')
  .refine(({ min, log }) => !log || min > 0, 'a log range must start above 0');

export const searchSpace = z.record(
  z.string(),
  z.union([z.array(z.unknown()).min(1), range], 'expected a list of values, or { min, max }'),
);

export const tuneMethod = z.enum(['grid', 'random', 'tpe']);

/** The `tune` section of the config. */
export const tuneSettings = z.strictObject({
  method: tuneMethod.default('tpe').describe('How `train --tune` chooses what to try.'),
  trials: z
    .int()
    .min(1)
    .optional()
    .describe('The most trials. Unset: what the budget allows, the whole grid, or else 20.'),
  budget: positiveDuration.optional().describe('No trial starts after this much time.'),
  folds: z.int().min(2).max(20).default(3).describe('Each trial is judged on this many folds.'),
  split: z
    .enum(['auto', 'time', 'stratified'])
    .default('auto')
    .describe('Folds in time order, or with a random share of each class. `auto` prefers time.'),
  processes: z.int().min(1).optional().describe('Models to fit at once. Unset: one for each core.'),
  space: searchSpace
    .optional()
    .describe(
      "Settings under `model`, each with a list or `{ min, max, log }`. Unset: the kind's.",
    ),
});

export type TuneSettings = z.output<typeof tuneSettings>;
export type SearchSpace = z.output<typeof searchSpace>;
