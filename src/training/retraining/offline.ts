import type { Dataset } from '../../domain/dataset.js';
import { FRAUD, LEGITIMATE } from '../../domain/label.js';
import type { Progress } from '../../domain/progress.js';
import type { Bundle } from '../../models/bundle.js';
import { createScorer } from '../../models/scorer.js';
import { averagePrecision, rankingCurve } from '../metrics/curve.js';
import { replayAttempts, type ReplaySettings, type RetrainingSchedule } from './replay-attempts.js';
import type { SimulatedBatch } from './simulated-history.js';

/** What simulated blocking stopped, by the file's own labels. */
interface Blocked {
  frauds: number;
  fraudAmount: number;
  good: number;
  goodAmount: number;
}

export interface ReplayedPeriod {
  readonly start: number;
  readonly rows: number;
  readonly frauds: number;
  /** Average precision, or null where there is no fraud. */
  readonly withRetraining: number | null;
  readonly withoutRetraining: number | null;
  /** The attempt at the period's start, and the model that then scored it. */
  readonly outcome: 'first' | 'promoted' | 'rejected' | 'skipped';
  readonly reason: string;
  readonly model: string;
  readonly blocked?: Blocked;
}

export function scoresOf({ model }: Bundle, batches: SimulatedBatch[]): number[] {
  const scorer = createScorer(model);
  return batches.flatMap(({ features }) => [...scorer.score(features).scores]);
}

function blockedIn(batches: SimulatedBatch[]): Blocked {
  const blocked = { frauds: 0, fraudAmount: 0, good: 0, goodAmount: 0 };
  for (const { transactions, labels, stopped } of batches) {
    transactions.amounts.forEach((amount, row) => {
      if (!stopped[row]) return;
      blocked[labels[row] === FRAUD ? 'frauds' : 'good']++;
      blocked[labels[row] === FRAUD ? 'fraudAmount' : 'goodAmount'] += Math.abs(amount);
    });
  }
  return blocked;
}

/** Runs the retrainer and its gate over a dataset, beside a first model that is never replaced. */
export async function* replayRetraining(
  dataset: Dataset,
  settings: ReplaySettings,
  schedule: RetrainingSchedule,
  progress: Progress,
): AsyncGenerator<ReplayedPeriod> {
  let first: Bundle | undefined;
  for await (const attempt of replayAttempts(dataset, settings, schedule, progress)) {
    const { start, result, before, live, batches } = attempt;
    first ??= live;
    const labels = batches.flatMap((batch) =>
      Array.from(batch.labels, (label) => (label === FRAUD ? FRAUD : LEGITIMATE)),
    );
    const frauds = labels.filter((label) => label === FRAUD).length;
    const measure = (bundle: Bundle): number | null =>
      frauds > 0 ? averagePrecision(rankingCurve(scoresOf(bundle, batches), { labels })) : null;
    yield {
      start,
      rows: labels.length,
      frauds,
      withRetraining: measure(live),
      withoutRetraining: measure(first),
      outcome: result.outcome === 'passed' ? (before ? 'promoted' : 'first') : result.outcome,
      reason: result.reason,
      model: live.id,
      ...(schedule.blockAt !== undefined && { blocked: blockedIn(batches) }),
    };
  }
}
