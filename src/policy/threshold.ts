import { z } from 'zod';
import { ALLOW, BLOCK, REVIEW, type Scores } from '../domain/decision.js';
import type { Model } from '../models/model.js';
import { estimateQuantiles, scoreAtRate, type ScoreQuantile } from './score-quantiles.js';

/** A score, or an alert budget: the share of payments that are to score at least as high. */
export type Threshold = { readonly score: number } | { readonly rate: number };

const threshold = z.string().transform((text, context): Threshold => {
  const [, digits, percent] = /^(\d*\.?\d+(?:e-\d+)?) ?(%?)$/.exec(text) ?? [];
  const value = Number(digits);
  if (percent && value > 0 && value < 100) return { rate: value / 100 };
  if (!percent && value > 0 && value <= 1) return { score: value };
  context.addIssue('expected a score above 0 and up to 1, or an alert budget such as 0.5%');
  return z.NEVER;
});

/** The `thresholds` of a rules file. */
export const thresholds = z
  .strictObject({ review: threshold.optional(), block: threshold.optional() })
  .refine(({ review, block }) => {
    if (!review || !block) return true;
    if ('score' in review && 'score' in block) return review.score <= block.score;
    return 'rate' in review && 'rate' in block ? review.rate >= block.rate : true;
  }, '`block` must be at least as strict as `review`')
  .default({});

export type Thresholds = z.output<typeof thresholds>;

/** The least scores that are reviewed and blocked. Infinity where none is. */
export interface ScoreThresholds {
  readonly review: number;
  readonly block: number;
}

export function hasBudget({ review, block }: Thresholds): boolean {
  return [review, block].some((each) => each && 'rate' in each);
}

/** Where the rules give no `review`, the model's own threshold stands. */
export function resolveThresholds(
  model: Model | null,
  given: Thresholds = {},
  measured?: ScoreQuantile[],
): ScoreThresholds {
  const scoreOf = (each: Threshold | undefined, otherwise: number): number => {
    if (!each) return otherwise;
    // Scores are float32, in which 0.95 is a little less than itself.
    if ('score' in each) return Math.fround(each.score);
    return model ? scoreAtRate(measured ?? estimateQuantiles(model), each.rate) : Infinity;
  };
  return {
    review: scoreOf(given.review, model?.threshold.score ?? Infinity),
    block: scoreOf(given.block, Infinity),
  };
}

/** Each row's action by its score alone. */
export function actionsByScore(
  { review, block }: ScoreThresholds,
  scores: Float32Array,
): Uint8Array {
  const actions = new Uint8Array(scores.length);
  for (let row = 0; row < scores.length; row++) {
    if (scores[row]! >= block) actions[row] = BLOCK;
    else if (scores[row]! >= review) actions[row] = REVIEW;
  }
  return actions;
}

/** 1 for each row whose score reaches the model's threshold. */
export function flagAlerts(
  { threshold }: Pick<Model, 'threshold'>,
  { scores }: Pick<Scores, 'scores'>,
): Uint8Array {
  return actionsByScore({ review: threshold.score, block: Infinity }, scores);
}

export function describeThreshold(given: Threshold): string {
  return 'score' in given
    ? String(given.score)
    : `the top ${Number((100 * given.rate).toPrecision(6))}%`;
}

/** Whether the anomaly is within the detector's own budget of alerts. */
export function isUnusual({ detector }: Pick<Model, 'detector'>, anomaly: number): boolean {
  return anomaly >= (detector?.threshold?.anomaly ?? Infinity);
}

/** Sends unusual payments to review, where nothing else has. */
export function flagUnusual(
  model: Pick<Model, 'detector'>,
  { anomalies }: Pick<Scores, 'anomalies'>,
  actions: Uint8Array,
): void {
  if (!model.detector?.threshold) return;
  for (let row = 0; row < anomalies.length; row++) {
    if (actions[row] === ALLOW && isUnusual(model, anomalies[row]!)) actions[row] = REVIEW;
  }
}
