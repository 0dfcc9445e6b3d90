import { millis } from '../../domain/duration.js';
import { FraudlineError } from '../../domain/errors.js';
import { FRAUD, LEGITIMATE, UNKNOWN } from '../../domain/label.js';
import { FeatureEngine } from '../../features/feature-engine.js';
import type { FeaturePlan } from '../../features/plan.js';
import { sealBundle, type Bundle } from '../../models/bundle.js';
import { MIN_OF_EACH_CLASS } from '../check-labels.js';
import type { ModelSettings } from '../settings.js';
import type { CandidateTrainer, TrainingJob } from './train-candidate.js';
import type { HistorySnapshot } from './history-snapshot.js';
import { matrixOf, sampleHistory, trainingSetOf, type SampledRow } from './sample.js';
import type { RetrainSettings } from './settings.js';
import { stoppingScore, withImputedLabels } from './stopped-payments.js';
import { HistoryStats } from './history-stats.js';
import {
  countRows,
  judge,
  liveQuality,
  skip,
  type Figures,
  type GateResult,
} from './gate-result.js';

export interface RetrainInput {
  readonly snapshot: HistorySnapshot;
  /** The candidate's features. */
  readonly plan: FeaturePlan;
  readonly live: Bundle | null;
  /** Where the live model's training ended, if its own `trainedThrough` cannot be believed. */
  readonly liveTrainedThrough?: number | undefined;
  /** History through this time promoted a model that was rolled back, and is evidence no more. */
  readonly spentThrough?: number;
  readonly settings: { readonly model: ModelSettings; readonly retrain: RetrainSettings };
  readonly trainCandidate: CandidateTrainer;
}

/** Trains a candidate on the past, and puts it through the gate. Online and offline alike. */
export async function attemptRetraining(input: RetrainInput): Promise<GateResult> {
  const stats = await HistoryStats.of(input.snapshot);
  if (stats.latest === -Infinity) return skip('History is empty.');
  const matureThrough = stats.latest - millis(input.plan.labelDelay);
  const { live, plan } = input;
  // Features that predate the setting are kept as they are until it makes a difference.
  const isDue = stats.hasStopped && plan.excludeStopped === undefined;
  return live
    ? challenge(
        isDue ? { ...input, plan: { ...plan, excludeStopped: true } } : input,
        live,
        stats,
        matureThrough,
      )
    : firstModel(input, stats, matureThrough);
}

async function firstModel(
  input: RetrainInput,
  stats: HistoryStats,
  matureThrough: number,
): Promise<GateResult> {
  const { snapshot, plan, settings } = input;
  const sampled = await sampleHistory(snapshot, stats, {
    training: { after: matureThrough - millis(settings.retrain.span), through: stats.latest },
    matureThrough,
    engine: new FeatureEngine(plan),
    gate: null,
    maxRows: settings.model.maxRows,
  });
  const rows = withImputedLabels(sampled, null);
  if (hasBothClasses(rows)) return enter(input, rows, { settings: settings.model, gate: null });

  const { threshold } = settings.model;
  const unsupervised: ModelSettings = {
    ...settings.model,
    kind: 'autoencoder',
    deepLayer: null,
    threshold: threshold?.kind === 'alertRate' ? threshold : null,
  };
  return enter(input, rows, { settings: unsupervised, gate: null });
}

async function challenge(
  input: RetrainInput,
  live: Bundle,
  stats: HistoryStats,
  matureThrough: number,
): Promise<GateResult> {
  const { snapshot, plan, settings, spentThrough = -Infinity } = input;
  const { span, gate } = settings.retrain;
  const trainedThrough = input.liveTrainedThrough ?? live.trainedThrough;
  if (matureThrough <= spentThrough) {
    return skip('A promotion was rolled back, and no history has matured since it was judged.');
  }
  if (matureThrough <= trainedThrough) {
    return skip('No history that the live model did not train on is mature yet.');
  }

  const after = Math.max(matureThrough - millis(gate.period), trainedThrough, spentThrough);
  const engine = new FeatureEngine(plan);
  const liveEngine = new FeatureEngine(live.plan);
  const sampled = await sampleHistory(snapshot, stats, {
    training: { after: matureThrough - millis(span), through: after },
    matureThrough,
    engine,
    gate: { period: { after, through: matureThrough }, live: liveEngine },
    maxRows: settings.model.maxRows,
  });
  const rows = withImputedLabels(
    sampled.filter(({ time }) => time <= after),
    live.model,
  );
  const judged = sampled.filter(
    (row) => row.time > after && (row.label !== UNKNOWN || row.stopped),
  );
  const heldOut = judged.filter(({ label }) => label !== UNKNOWN);
  const { rows: gateRows, frauds: gateFrauds } = countRows(heldOut);
  const period = { gateAfter: after, gateThrough: matureThrough, gateRows, gateFrauds };
  const figures = { ...period, ...liveQuality(heldOut) };

  if (gateFrauds < gate.minFrauds) {
    const shortage = `${gateFrauds} frauds, and retrain.gate.minFrauds is ${gate.minFrauds}`;
    return skip(`The newest mature period has ${shortage}.`, figures);
  }
  if (!hasBothClasses(rows)) {
    const shortage = `fewer than ${MIN_OF_EACH_CLASS} frauds or legitimate transactions`;
    return skip(`History before the gate's period has ${shortage} to learn from.`, figures);
  }
  const trial = {
    rows: trainingSetOf(judged, engine),
    liveFeatures: matrixOf(
      judged.map(({ liveVector }) => liveVector!),
      liveEngine,
    ),
    stopAt: stoppingScore(judged, live.model),
    live: live.model,
    settings: gate,
  };
  return enter(input, rows, { settings: settings.model, gate: trial }, figures);
}

function hasBothClasses(rows: SampledRow[]): boolean {
  return [FRAUD, LEGITIMATE].every(
    (wanted) => rows.filter(({ label }) => label === wanted).length >= MIN_OF_EACH_CLASS,
  );
}

async function enter(
  { plan, trainCandidate, settings: { retrain } }: RetrainInput,
  rows: SampledRow[],
  terms: Omit<TrainingJob, 'training'>,
  gateFigures: Figures = {},
): Promise<GateResult> {
  const imputed = rows.filter(({ imputed }) => imputed).length;
  const { rows: trainingRows, frauds } = countRows(rows);
  const figures = {
    trainingRows,
    trainingFrauds: frauds - imputed,
    ...(imputed > 0 && { imputedFrauds: imputed }),
    ...gateFigures,
  };
  if (trainingRows < retrain.minRows) {
    const shortage = `${trainingRows} transactions to train on`;
    return skip(`There are ${shortage}, and retrain.minRows is ${retrain.minRows}.`, figures);
  }
  try {
    const training = trainingSetOf(rows, new FeatureEngine(plan));
    const { model, comparison } = await trainCandidate({ training, ...terms });
    const candidate = sealBundle({ plan, model, trainedThrough: training.times.at(-1)! });
    return judge(candidate, comparison, figures, retrain.gate);
  } catch (error) {
    if (!(error instanceof FraudlineError) || error.code !== 'TOO_LITTLE_DATA') throw error;
    return skip(error.message, figures);
  }
}
