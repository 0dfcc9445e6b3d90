import { noProgress } from '../../src/domain/progress.js';
import { Random } from '../../src/domain/random.js';
import { createScorer } from '../../src/models/scorer.js';
import { fitModel } from '../../src/training/fit-model.js';
import type { ModelSettings } from '../../src/training/settings.js';
import { stratifiedFolds } from '../../src/training/split.js';
import {
  pickFeatures,
  pickTrainingRows,
  rowsWhere,
  type TrainingSet,
} from '../../src/training/training-set.js';

const FOLDS = 5;

/** Scores every row with a model that never saw it. */
export async function crossValidate(
  set: TrainingSet,
  settings: ModelSettings,
  shuffle: number,
  notice: (line: string) => void,
): Promise<Float32Array> {
  const foldOf = stratifiedFolds(set, FOLDS, new Random(shuffle));
  const pooled = new Float32Array(set.features.rows);
  for (let fold = 0; fold < FOLDS; fold++) {
    const seen = rowsWhere(set, (_, row) => foldOf[row] !== fold);
    const unseen = rowsWhere(set, (_, row) => foldOf[row] === fold);
    const model = await fitModel(pickTrainingRows(set, seen), settings, noProgress, notice);
    const { scores } = createScorer(model).score(pickFeatures(set.features, unseen));
    unseen.forEach((row, i) => (pooled[row] = scores[i]!));
  }
  return pooled;
}
