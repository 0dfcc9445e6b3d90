import { FeatureEngine } from '../features/feature-engine.js';
import type { Bundle } from '../models/bundle.js';
import type { RuleFile } from '../policy/rules/rule-file.js';
import { RuleSet } from '../policy/rules/rule-set.js';
import { estimateQuantiles, rateAtScore } from '../policy/score-quantiles.js';
import { hasBudget, resolveThresholds } from '../policy/threshold.js';
import type { TopicClient } from '../topics/topic-client.js';
import { recentScores } from './recent-scores.js';
import type { ControlState } from './registry-reader.js';
import { liveRules } from './rule-versions.js';

export const ESTIMATED_BUDGET =
  "History has too few payments with this model's features, so the alert budget's score is " +
  'estimated from its training. Push the rules again once it has run a while, to measure it.';

const percent = (share: number): string => `${Number((100 * share).toPrecision(2))}%`;
const rounded = (score: number): number => Number(score.toPrecision(3));

async function alertRateNote(
  client: TopicClient,
  rules: RuleFile | null,
  bundles: [before: Bundle, after: Bundle],
): Promise<string> {
  const [scores, rates] = [new Array<number>(), new Array<string>()];
  for (const bundle of bundles) {
    const { review } = resolveThresholds(bundle.model, rules?.thresholds);
    const recent = await recentScores(client, bundle);
    scores.push(rounded(review));
    rates.push(
      recent
        ? `${percent(recent.filter((score) => score >= review).length / recent.length)} of recent payments`
        : `about ${percent(rateAtScore(estimateQuantiles(bundle.model), review))} of its validation rows`,
    );
  }
  const rate = `the model's alert rate goes from ${rates[0]!} to ${rates[1]!}`;
  return rules?.thresholds.review
    ? `The rules keep the threshold at ${scores[1]!}, and ${rate}.`
    : `The threshold goes from ${scores[0]!} to ${scores[1]!}, and ${rate}. ` +
        'To hold it, give `thresholds` in the rules.';
}

/** What a risk team should know, once the live model has changed from `before`. */
export async function promotionNotes(
  client: TopicClient,
  state: ControlState,
  before: string | null,
): Promise<string[]> {
  if (state.live === null || state.live === before) return [];
  const live = await state.bundle(state.live);
  const rules = liveRules(state.ruleSets);
  const notes: string[] = [];
  const { review } = rules?.thresholds ?? {};
  if (review && 'rate' in review) {
    notes.push(`The rules keep the alert budget at ${percent(review.rate)}.`);
  } else if (before !== null) {
    // A damaged model is a reason to promote another, and must not fail the promotion.
    const previous = await state.bundle(before).catch(() => null);
    if (previous) notes.push(await alertRateNote(client, rules, [previous, live]));
  }
  if (!rules) return notes;
  if (hasBudget(rules.thresholds) && !state.scoreQuantiles.has(live.id))
    notes.push(ESTIMATED_BUDGET);
  new RuleSet(rules, new FeatureEngine(live.plan), {
    onBrokenRule: ({ message }) => notes.push(`Left out under this model: ${message}`),
  });
  return notes;
}
