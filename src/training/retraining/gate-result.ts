import { FRAUD } from '../../domain/label.js';
import type { Bundle } from '../../models/bundle.js';
import { confusion, precision, recall } from '../metrics/confusion.js';
import { stopsFewEnough } from './compare-stops.js';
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

interface Check {
  readonly holds: boolean;
  readonly sentence: string;
}

function checkGain(comparison: Comparison, frauds: number, { confidence }: GateSettings): Check {
  const { candidate, live, leastGain } = comparison;
  const holds = leastGain > 0 && candidate > live;
  const sentence =
    `Average precision is ${candidate.toFixed(3)} against the live model's ${live.toFixed(3)}, ` +
    `on ${frauds} frauds. At ${+(confidence * 100).toFixed(1)}% confidence the gain ` +
    `is at least ${leastGain.toFixed(3)}, which is ${holds ? '' : 'not '}above zero.`;
  return { holds, sentence };
}

function checkStops({ stops }: Comparison, settings: GateSettings): Check[] {
  if (!stops) return [];
  const check = (holds: boolean, finding: string, limit: keyof GateSettings): Check => ({
    holds,
    sentence: holds
      ? `${finding}.`
      : `${finding}, and retrain.gate.${limit} is ${settings[limit]}.`,
  });
  const { stillStopped, scoreShift, liveGoodStopped, candidateGoodStopped, mostGoodStopped } =
    stops;
  const subject =
    scoreShift > 0 ? `With its scores lowered by ${scoreShift} in log-odds, it` : 'It';
  return [
    check(
      stopsFewEnough(stops, settings.maxMoreGoodStopped),
      `${subject} would stop about ${candidateGoodStopped.toFixed(1)} good payments ` +
        `(at most ${mostGoodStopped.toFixed(1)}) against ${liveGoodStopped.toFixed(1)}`,
      'maxMoreGoodStopped',
    ),
    check(
      stillStopped >= settings.minStillStopped,
      `It would stop ${(100 * stillStopped).toFixed(1)}% of the fraud that is stopped today`,
      'minStillStopped',
    ),
  ];
}

export function judge(
  candidate: Bundle,
  comparison: Comparison | null,
  figures: Figures,
  settings: GateSettings,
): GateResult {
  if (!comparison) {
    const reason = `The first model (${candidate.model.kind}) needs no comparison.`;
    return { outcome: 'passed', reason, figures, candidate };
  }
  const checks = [
    checkGain(comparison, figures.gateFrauds!, settings),
    ...checkStops(comparison, settings),
  ];
  const { candidate: candidateAp, live: liveAp, stops, ...others } = comparison;
  return {
    outcome: checks.every(({ holds }) => holds) ? 'passed' : 'rejected',
    reason: checks.map(({ sentence }) => sentence).join(' '),
    figures: { ...figures, candidateAp, liveAp, ...others, ...stops },
    candidate,
  };
}
