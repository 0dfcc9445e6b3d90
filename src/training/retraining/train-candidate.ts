import type { FeatureMatrix } from '../../domain/matrix.js';
import type { Progress } from '../../domain/progress.js';
import type { Model } from '../../models/model.js';
import { createScorer } from '../../models/scorer.js';
import { fitModel } from '../fit-model.js';
import type { ModelSettings } from '../settings.js';
import type { TrainingSet } from '../training-set.js';
import { compareModels, type Comparison } from './gate.js';
import type { GateSettings } from './settings.js';

/** The heavy part of an attempt. It is plain data, so that another process can do it. */
export interface TrainingJob {
  readonly training: TrainingSet;
  readonly settings: ModelSettings;
  /** Null for the first model. */
  readonly gate: {
    readonly rows: TrainingSet;
    readonly live: Model;
    readonly liveFeatures: FeatureMatrix;
    readonly settings: GateSettings;
  } | null;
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
  const scores = {
    candidate: createScorer(model).score(gate.rows.features).scores,
    live: createScorer(gate.live).score(gate.liveFeatures).scores,
  };
  return { model, comparison: compareModels(scores, gate.rows, gate.settings, settings.seed) };
}
