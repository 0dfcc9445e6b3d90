import { UNKNOWN } from '../../domain/label.js';
import type { FeatureMatrix } from '../../domain/matrix.js';
import type { Progress } from '../../domain/progress.js';
import type { Model } from '../../models/model.js';
import { createScorer } from '../../models/scorer.js';
import { fitAndValidate, fitModel } from '../fit-model.js';
import type { ModelSettings } from '../settings.js';
import { rowsWhere, type TrainingSet } from '../training-set.js';
import { compareStops, stopsFewEnough, type Stops } from './compare-stops.js';
import { compareModels, type Comparison, type PairedScores } from './gate.js';
import { leastShift, lowerScores } from './lower-scores.js';
import { withoutOutdatedRows } from './outdated-rows.js';
import type { GateSettings } from './settings.js';

interface Trial {
  /** The gate's period. Those without a label were stopped. */
  readonly rows: TrainingSet;
  /** The same payments, as the live model reads them. */
  readonly liveFeatures: FeatureMatrix;
  /** Null if no payment was stopped for its score. */
  readonly stopAt: number | null;
  readonly live: Model;
  readonly settings: GateSettings;
}

/** The heavy part of an attempt. It is plain data, so that another process can do it. */
export interface TrainingJob {
  readonly training: TrainingSet;
  readonly settings: ModelSettings;
  /** Null for the first model. */
  readonly gate: Trial | null;
}

export interface TrainingJobResult {
  readonly model: Model;
  readonly comparison: Comparison | null;
}

export type CandidateTrainer = (job: TrainingJob) => Promise<TrainingJobResult>;

function compareRankings(
  scores: PairedScores,
  { rows, settings }: Trial,
  seed: number,
): Comparison {
  const labelled = rowsWhere(rows, (label) => label !== UNKNOWN);
  const pick = (values: ArrayLike<number>): Float32Array =>
    Float32Array.from(labelled, (row) => values[row]!);
  return compareModels(
    { candidate: pick(scores.candidate), live: pick(scores.live) },
    { labels: pick(rows.labels), weights: rows.weights && pick(rows.weights) },
    settings,
    seed,
  );
}

export async function trainCandidate(
  { training, settings, gate }: TrainingJob,
  progress: Progress,
): Promise<TrainingJobResult> {
  const quiet = (): void => undefined;
  if (!gate)
    return { model: await fitModel(training, settings, progress, quiet), comparison: null };
  const current = await withoutOutdatedRows(training, settings.seed, progress);
  const fit = await fitAndValidate(current, settings, progress, quiet);

  const { rows, stopAt } = gate;
  const scoresOf = (model: Model): Float32Array => createScorer(model).score(rows.features).scores;
  const live = createScorer(gate.live).score(gate.liveFeatures).scores;
  const candidate = scoresOf(fit.model);
  const comparison = {
    ...compareRankings({ candidate, live }, gate, settings.seed),
    outdatedRows: training.labels.length - current.labels.length,
  };
  if (stopAt === null) return { model: fit.model, comparison };

  const stopsOf = (scores: Float32Array): Stops =>
    compareStops({ candidate: scores, live }, rows, stopAt);
  const scoreShift = leastShift(candidate, (scores) =>
    stopsFewEnough(stopsOf(scores), gate.settings.maxMoreGoodStopped),
  );
  const model = lowerScores(fit.model, scoreShift, fit.heldOut.set);
  return {
    model,
    comparison: { ...comparison, stops: { ...stopsOf(scoresOf(model)), scoreShift } },
  };
}
