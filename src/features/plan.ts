import { z } from 'zod';
import { duration, positiveDuration } from '../domain/duration.js';
import { fieldMapping, type FieldMapping } from '../domain/fields.js';
import { timeZone } from '../domain/time-zone.js';
import { declaration } from './declarations.js';
import { defaultBehaviour, featureSets } from './sets.js';
import type { BucketEdges } from './state/time-of-day.js';

const rules = {
  only: z.array(z.string()).min(1).optional().describe('Keep only the features of these names.'),
  exclude: z
    .array(z.string())
    .optional()
    .describe('Leave out the features of these names, in which * stands for any text.'),
  behaviour: z
    .array(z.string())
    .optional()
    .describe(
      "The features that the anomaly detector learns from. Unset: the default set's own choice.",
    ),
  unlabelled: z
    .enum(['legitimate', 'unknown'])
    .optional()
    .describe(
      '`unknown` keeps transactions with no label out of training and figures, however old. Unset: `legitimate`.',
    ),
  timeZone: timeZone.default('UTC').describe('Sets the time of day, and where days begin.'),
  lateness: duration.default('1h').describe('How far out of order events may arrive.'),
  labelDelay: duration
    .default('7d')
    .describe('How long labels take. An older transaction with no label is legitimate.'),
  tile: positiveDuration.default('1h').describe('The step in which shared windows move.'),
  maxEvents: z
    .int()
    .min(1)
    .default(500)
    .describe("Past this many payments, the oldest part of a card's window folds into tiles."),
  repeatHorizon: z
    .int()
    .min(1)
    .default(200_000)
    .describe('An id among this many last transactions of its partition is a repeat.'),
};

/** The `features` section of the config: what the next bundle gets. */
export const featureSettings = z.strictObject({
  set: z
    .enum(['default', 'handbook', 'fields', 'none'])
    .default('default')
    .describe('A ready-made list of features.'),
  add: z.array(declaration).default([]).describe('Features to add to the set.'),
  excludeStopped: z
    .boolean()
    .default(true)
    .describe('Risk features leave out payments that were stopped and have no label.'),
  ...rules,
});

export type FeatureSettings = z.output<typeof featureSettings>;

/** Everything that decides a bundle's features. */
export const featurePlan = z.strictObject({
  fields: fieldMapping,
  declarations: z.array(declaration),
  ...rules,
  /** Without it, risk features take a stopped payment with no label for legitimate. */
  excludeStopped: z.boolean().optional(),
  /** In use until the stream has closed a day of its own. */
  bucketEdges: z.tuple([z.number(), z.number(), z.number()]).readonly(),
});

export type FeaturePlan = z.output<typeof featurePlan>;

export function planFeatures(
  fields: FieldMapping,
  { set, add, ...chosenRules }: FeatureSettings,
  bucketEdges: BucketEdges,
): FeaturePlan {
  const declarations = [...(set === 'none' ? [] : featureSets[set](fields)), ...add];
  const behaviour = chosenRules.behaviour ?? (set === 'default' ? defaultBehaviour(fields) : []);
  const plan = { fields, declarations, ...chosenRules, bucketEdges };
  return featurePlan.parse(behaviour.length > 0 ? { ...plan, behaviour } : plan);
}

/** Quarters of the day, for a plan that no data has shaped yet. */
export const EVEN_EDGES: BucketEdges = [6 * 3600, 12 * 3600, 18 * 3600];
