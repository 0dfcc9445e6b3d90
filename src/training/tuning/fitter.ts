// The program of each process of a FitterPool.
import { FraudlineError } from '../../domain/errors.js';
import { createScorer } from '../../models/scorer.js';
import { exitIfOrphaned } from '../child-process.js';
import { fitModel } from '../fit-model.js';
import { averagePrecision, rankingCurve } from '../metrics/curve.js';
import type { ModelSettings } from '../settings.js';
import { pickTrainingRows, type TrainingSet } from '../training-set.js';
import type { TuningFold } from './folds.js';

export interface FitterData {
  readonly set: TrainingSet;
  readonly folds: TuningFold[];
}

export interface Job {
  readonly settings: ModelSettings;
  readonly fold: number;
}

export type TrialResult = { averagePrecision: number } | { message: string };

async function judge({ set, folds }: FitterData, { settings, fold }: Job): Promise<TrialResult> {
  const training = pickTrainingRows(set, folds[fold]!.training);
  const test = pickTrainingRows(set, folds[fold]!.test);
  try {
    const model = await fitModel(training, settings, exitIfOrphaned, () => undefined);
    const { scores } = createScorer(model).score(test.features);
    return { averagePrecision: averagePrecision(rankingCurve(scores, test)) };
  } catch (error) {
    if (error instanceof FraudlineError) return { message: error.message };
    throw error;
  }
}

let material: FitterData;
process.on('disconnect', () => process.exit());
process.on('message', (message: FitterData | Job) => {
  if ('set' in message) material = message;
  else void judge(material, message).then((verdict) => process.send!(verdict, exitIfOrphaned));
});
