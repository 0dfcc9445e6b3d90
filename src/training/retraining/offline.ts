import { sliceBatch } from '../../domain/batch.js';
import type { Dataset, LabelledBatch } from '../../domain/dataset.js';
import { millis } from '../../domain/duration.js';
import { FraudlineError } from '../../domain/errors.js';
import { FRAUD, labelOfRow, LEGITIMATE, UNKNOWN, type LabelUpdate } from '../../domain/label.js';
import type { FeatureMatrix } from '../../domain/matrix.js';
import type { Progress } from '../../domain/progress.js';
import { replay } from '../../engine/replay.js';
import { FeatureEngine } from '../../features/feature-engine.js';
import { EVEN_EDGES, planFeatures, type FeatureSettings } from '../../features/plan.js';
import type { Bundle } from '../../models/bundle.js';
import { createScorer } from '../../models/scorer.js';
import { averagePrecision, rankingCurve } from '../metrics/curve.js';
import { attemptRetraining, type RetrainInput } from './attempt.js';
import { trainCandidate } from './train-candidate.js';
import type { HistorySnapshot, SnapshotBatch } from './history-snapshot.js';
import type { GateResult } from './gate-result.js';

interface RetrainingSchedule {
  /** The first model learns from [trainStart, trainEnd), and goes live one label delay later. */
  readonly trainStart: number;
  readonly trainEnd: number;
  readonly every: number;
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
}

type Scored = Pick<LabelledBatch, 'transactions' | 'labels'> & { readonly features: FeatureMatrix };

function between(batches: Scored[], from: number, to: number): Scored[] {
  return batches.flatMap(({ transactions, labels, features: { width, values } }) => {
    const start = transactions.times.findLastIndex((time) => time < from) + 1;
    const end = transactions.times.findLastIndex((time) => time < to) + 1;
    if (end <= start) return [];
    return {
      transactions: sliceBatch(transactions, start, end),
      labels: labels.subarray(start, end),
      features: { rows: end - start, width, values: values.subarray(start * width, end * width) },
    };
  });
}

/** What the topics would hold at `now`: each label comes one delay after its transaction. */
function pastOf(batches: Scored[], engine: FeatureEngine, now: number): HistorySnapshot {
  const delay = millis(engine.plan.labelDelay);
  function* history(): Generator<SnapshotBatch> {
    for (const { transactions, features } of batches) {
      const { rows, width, values } = features;
      const none = new Uint8Array(rows);
      yield {
        transactions,
        featureSets: new Array<string>(rows).fill(engine.featureSet),
        features: transactions.ids.map((_, row) => values.subarray(row * width, (row + 1) * width)),
        alerted: none,
        warm: none,
        erased: [],
      };
    }
  }
  function* labels(): Generator<LabelUpdate[]> {
    for (const { transactions, labels } of between(batches, -Infinity, now - delay)) {
      yield transactions.ids.flatMap((transactionId, row) => {
        if (labels[row] === UNKNOWN) return [];
        const label = labelOfRow(transactions, row, labels[row] === FRAUD, delay);
        return { transactionId, label, sentAt: label.labelledAt };
      });
    }
  }
  return { history: () => [history()], labels };
}

function measure({ model }: Bundle, batches: Scored[], labels: number[]): number | null {
  if (!labels.includes(FRAUD)) return null;
  const scorer = createScorer(model);
  const scores = batches.flatMap(({ features }) => [...scorer.score(features).scores]);
  return averagePrecision(rankingCurve(scores, { labels }));
}

/** Runs the retrainer and its gate over a dataset, beside a first model that is never replaced. */
export async function* replayRetraining(
  dataset: Dataset,
  settings: RetrainInput['settings'] & { readonly features: FeatureSettings },
  { trainStart, trainEnd, every }: RetrainingSchedule,
  progress: Progress,
): AsyncGenerator<ReplayedPeriod> {
  const engine = new FeatureEngine(planFeatures(dataset.fields, settings.features, EVEN_EDGES));
  const { plan } = engine;
  const delay = millis(plan.labelDelay);
  if (trainEnd + delay > dataset.lastTime) {
    const message = `${dataset.name} ends before the first model's labels are in. Give an earlier --train-start, or fewer --train-days.`;
    throw new FraudlineError('TOO_LITTLE_DATA', message);
  }

  const source = replay(dataset, engine);
  let held: Scored[] = [];
  const readUntil = async (time: number): Promise<void> => {
    while ((held.at(-1)?.transactions.times.at(-1) ?? -Infinity) < time) {
      const next = await source.next();
      if (next.done) return;
      const { transactions, labels, state } = next.value;
      const features = engine.compute(transactions, state);
      held.push(...between([{ transactions, labels, features }], trainStart, Infinity));
    }
  };
  const attempt = (live: Bundle | null, end: number, now: number): Promise<GateResult> => {
    const snapshot = pastOf(between(held, trainStart, end), engine, now);
    return attemptRetraining({
      snapshot,
      plan,
      live,
      settings,
      trainCandidate: (job) => trainCandidate(job, progress),
    });
  };

  let first: Bundle | null = null;
  let live: Bundle | null = null;
  for (let start = trainEnd + delay; start <= dataset.lastTime; start += every) {
    await readUntil(start + every);
    const verdict = await attempt(live, live ? start : trainEnd, start);
    const outcome = verdict.outcome === 'passed' ? (live ? 'promoted' : 'first') : verdict.outcome;
    if (verdict.outcome === 'passed') live = verdict.candidate;
    if (!live) {
      const message = `No first model can be trained. ${verdict.reason} Check --train-start and --train-days.`;
      throw new FraudlineError('TOO_LITTLE_DATA', message);
    }
    first ??= live;

    const batches = between(held, start, start + every);
    const labels = batches.flatMap((batch) =>
      Array.from(batch.labels, (label) => (label === FRAUD ? FRAUD : LEGITIMATE)),
    );
    yield {
      start,
      rows: labels.length,
      frauds: labels.filter((label) => label === FRAUD).length,
      withRetraining: measure(live, batches, labels),
      withoutRetraining: measure(first, batches, labels),
      outcome,
      reason: verdict.reason,
      model: live.id,
    };
    held = between(held, start - delay - millis(settings.retrain.span), Infinity);
  }
}
