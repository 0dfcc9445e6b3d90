import type { Dataset } from '../domain/dataset.js';
import type { Progress } from '../domain/progress.js';
import type { FeatureSettings } from '../features/plan.js';
import { sealBundle, type Bundle } from '../models/bundle.js';
import { fitModel } from './fit-model.js';
import type { ModelSettings } from './settings.js';
import { buildTrainingSet } from './training-set-builder.js';

export async function trainBundle(
  dataset: Dataset,
  settings: { features: FeatureSettings; model: ModelSettings },
  progress: Progress,
  notice: (line: string) => void,
): Promise<Bundle> {
  const { plan, set } = await buildTrainingSet(dataset, settings.features, progress);
  const model = await fitModel(set, settings.model, progress, notice);
  return sealBundle({ plan, model, trainedThrough: dataset.lastTime });
}
