import type { FeatureMatrix } from '../../domain/matrix.js';
import type { Progress } from '../../domain/progress.js';
import type { Model } from '../../models/model.js';
import { createScorer } from '../../models/scorer.js';
import { fitModel } from '../fit-model.js';
import type { ModelSettings } from '../settings.js';
import type { TrainingSet } from '../training-set.js';
import { compareModels, type Comparison, type PairedScores } from './gate.js';
import type { GateSettings } from './settings.js';
import { stillStopped } from './stopped-payments.js';

/** The same payments, as the candidate and as the live model read them. */
export interface GateRows {
  readonly rows: TrainingSet;
  readonly liveFeatures: FeatureMatrix;
}

interface Trial extends GateRows {
  /** The period's payments that were stopped and have no label. */
  readonly stopped: GateRows;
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

export async function trainCandidate(
  { training, settings, gate }: TrainingJob,
  progress: Progress,
): Promise<TrainingJobResult> {
  const model = await fitModel(training, settings, progress, () => undefined);
  if (!gate) return { model, comparison: null };
  const [candidate, live] = [createScorer(model), createScorer(gate.live)];
  const scoresOf = ({ rows, liveFeatures }: GateRows): PairedScores => ({
    candidate: candidate.score(rows.features).scores,
    live: live.score(liveFeatures).scores,
  });
  const comparison = {
    ...compareModels(scoresOf(gate), gate.rows, gate.settings, settings.seed),
    stillStopped: stillStopped(scoresOf(gate.stopped), gate.stopped.rows.weights!, gate.live),
  };
  return { model, comparison };
}
