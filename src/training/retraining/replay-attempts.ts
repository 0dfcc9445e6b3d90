import type { Dataset } from '../../domain/dataset.js';
import { millis } from '../../domain/duration.js';
import { FraudlineError } from '../../domain/errors.js';
import type { Progress } from '../../domain/progress.js';
import { replay } from '../../engine/replay.js';
import { FeatureEngine } from '../../features/feature-engine.js';
import { EVEN_EDGES, planFeatures, type FeatureSettings } from '../../features/plan.js';
import type { Bundle } from '../../models/bundle.js';
import { createScorer } from '../../models/scorer.js';
import { attemptRetraining, type RetrainInput } from './attempt.js';
import type { GateResult } from './gate-result.js';
import { cutInTime, snapshotOf, type SimulatedBatch } from './simulated-history.js';
import { trainCandidate } from './train-candidate.js';

export interface RetrainingSchedule {
  /** The first model learns from [trainStart, trainEnd), and goes live one label delay later. */
  readonly trainStart: number;
  readonly trainEnd: number;
  readonly every: number;
  /** Payments that score at least this are stopped, and never get a label. */
  readonly blockAt?: number | undefined;
}

export type ReplaySettings = RetrainInput['settings'] & { readonly features: FeatureSettings };

/** An attempt, and the payments that came between it and the next. */
interface ReplayedAttempt {
  readonly start: number;
  readonly result: GateResult;
  readonly before: Bundle | null;
  readonly live: Bundle;
  readonly batches: SimulatedBatch[];
}

/** Runs a dataset through the live model, the retrainer and its gate. */
export async function* replayAttempts(
  dataset: Dataset,
  settings: ReplaySettings,
  { trainStart, trainEnd, every, blockAt }: RetrainingSchedule,
  progress: Progress,
): AsyncGenerator<ReplayedAttempt> {
  const engine = new FeatureEngine(planFeatures(dataset.fields, settings.features, EVEN_EDGES));
  const { plan } = engine;
  const delay = millis(plan.labelDelay);
  const firstStart = trainEnd + delay;
  if (firstStart > dataset.lastTime) {
    const message = `${dataset.name} ends before the first model's labels are in. Give an earlier --train-start, or fewer --train-days.`;
    throw new FraudlineError('TOO_LITTLE_DATA', message);
  }

  let held: SimulatedBatch[] = [];
  async function attempt(start: number, before: Bundle | null): Promise<ReplayedAttempt> {
    const known = held.filter(({ transactions }) => before ?? transactions.times[0]! < trainEnd);
    const result = await attemptRetraining({
      snapshot: snapshotOf(known, engine, start),
      plan,
      live: before,
      settings,
      trainCandidate: (job) => trainCandidate(job, progress),
    });
    const live = result.outcome === 'passed' ? result.candidate : before;
    if (!live) {
      const message = `No first model can be trained. ${result.reason} Check --train-start and --train-days.`;
      throw new FraudlineError('TOO_LITTLE_DATA', message);
    }
    const oldest = start - delay - millis(settings.retrain.span);
    held = held.filter(({ transactions }) => transactions.times.at(-1)! >= oldest);
    return { start, result, before, live, batches: [] };
  }

  // What is stopped changes features a label delay later, so no batch may be as long as that.
  const endOf = (time: number): number => {
    const nextStart = firstStart + every * Math.floor((time - firstStart) / every + 1);
    const edges = [
      trainStart,
      trainEnd,
      nextStart,
      blockAt === undefined ? Infinity : time + delay,
    ];
    return Math.min(...edges.filter((edge) => edge > time));
  };
  let period: ReplayedAttempt | undefined;
  for await (const { transactions, labels, state } of replay(cutInTime(dataset, endOf), engine)) {
    const [time = -Infinity] = transactions.times;
    for (let start = period ? period.start + every : firstStart; start <= time; start += every) {
      if (period) yield period;
      period = await attempt(start, period?.live ?? null);
    }
    const features = engine.compute(transactions, state);
    if (time < trainStart) continue;
    const scores = period
      ? createScorer(period.live.model).score(features).scores
      : new Float32Array(features.rows);
    const stopped = Uint8Array.from(scores, (score) => Number(score >= (blockAt ?? Infinity)));
    transactions.ids.forEach((transactionId, row) => {
      if (!stopped[row]) return;
      state.labels.apply({ transactionId, label: null, sentAt: time });
      state.labels.stop(transactions, row);
    });
    const batch = { transactions, labels, features, scores, stopped };
    held.push(batch);
    period?.batches.push(batch);
  }
  if (period) yield period;
}
