import { FRAUD } from '../../domain/label.js';
import type { Bundle } from '../../models/bundle.js';
import { confusion, precision, recall } from '../metrics/confusion.js';
import type { Comparison } from './gate.js';
import type { SampledRow } from './sample.js';
import type { GateSettings } from './settings.js';

export type Figures = Record<string, number>;

/** What came of an attempt, before anything is written. */
export type GateResult = { readonly reason: string; readonly figures: Figures } & (
  | { readonly outcome: 'passed' | 'rejected'; readonly candidate: Bundle }
  | { readonly outcome: 'skipped'; readonly candidate: null }
);

export function skip(reason: string, figures: Figures = {}): GateResult {
  return { outcome: 'skipped', reason, figures, candidate: null };
}

export function countRows(rows: SampledRow[]): { rows: number; frauds: number } {
  return {
    rows: Math.round(rows.reduce((sum, { weight }) => sum + weight, 0)),
    frauds: rows.reduce((sum, { label }) => sum + Number(label === FRAUD), 0),
  };
}

/** How the alerts that were really raised did. Warm rows could raise none, so they do not count. */
export function liveQuality(mature: SampledRow[]): Figures {
  const rows = mature.filter(({ warm }) => !warm);
  const outcome = confusion(
    rows.map(({ alerted }) => Number(alerted)),
    { labels: rows.map(({ label }) => label), weights: rows.map(({ weight }) => weight) },
  );
  const { truePositives, falsePositives, falseNegatives } = outcome;
  return {
    ...(truePositives + falsePositives > 0 && { livePrecision: precision(outcome) }),
    ...(truePositives + falseNegatives > 0 && { liveRecall: recall(outcome) }),
  };
}

export function judge(
  candidate: Bundle,
  comparison: Comparison | null,
  figures: Figures,
  { confidence, minStillStopped }: GateSettings,
): GateResult {
  if (!comparison) {
    const reason = `The first model (${candidate.model.kind}) needs no comparison.`;
    return { outcome: 'passed', reason, figures, candidate };
  }
  const { candidate: candidateAp, live: liveAp, leastGain, stillStopped = null } = comparison;
  const gains = leastGain > 0 && candidateAp > liveAp;
  const keepsStopping = (stillStopped ?? 1) >= minStillStopped;
  const reason =
    `Average precision is ${candidateAp.toFixed(3)} against the live model's ${liveAp.toFixed(3)}, ` +
    `on ${figures.gateFrauds!} frauds. At ${+(confidence * 100).toFixed(1)}% confidence the gain ` +
    `is at least ${leastGain.toFixed(3)}, which is ${gains ? '' : 'not '}above zero.` +
    (stillStopped === null
      ? ''
      : ` It would stop ${(100 * stillStopped).toFixed(1)}% of the fraud that is stopped today` +
        (keepsStopping ? '.' : `, and retrain.gate.minStillStopped is ${minStillStopped}.`));
  return {
    outcome: gains && keepsStopping ? 'passed' : 'rejected',
    reason,
    figures: {
      ...figures,
      candidateAp,
      liveAp,
      leastGain,
      ...(stillStopped !== null && { stillStopped }),
    },
    candidate,
  };
}
