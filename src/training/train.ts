import type { Dataset } from '../domain/dataset.js';
import { FraudlineError } from '../domain/errors.js';
import type { Progress } from '../domain/progress.js';
import type { FeatureSettings } from '../features/plan.js';
import { sealBundle, type Bundle } from '../models/bundle.js';
import { fitAndValidate, type Fit } from './fit-model.js';
import { keepFeatures, rankFeatures, type Importance } from './importance.js';
import type { ModelSettings } from './settings.js';
import { buildTrainingSet } from './training-set-builder.js';
import type { TrainingSet } from './training-set.js';
import type { TuneSettings } from './tuning/settings.js';
import { tuneModel, type Tuning } from './tuning/tune.js';

interface TrainingSettings {
  readonly features: FeatureSettings;
  readonly model: ModelSettings;
}

interface Refinements {
  readonly tune?: TuneSettings;
  readonly importance?: boolean;
  readonly topFeatures?: number;
}

export interface Training {
  readonly bundle: Bundle;
  /** Those that give this bundle with no refinement. */
  readonly settings: TrainingSettings;
  readonly tuning: Tuning | null;
  /** Of every feature, before any was dropped. */
  readonly importance: Importance[] | null;
  /** Every row, with the features that were kept. */
  readonly set: TrainingSet;
  readonly heldOut: Fit['heldOut'];
}

/** Tunes, ranks the features and keeps the best, as far as each is asked for, and then fits. */
export async function trainAndRefine(
  dataset: Dataset,
  settings: TrainingSettings,
  { tune, importance: wantsRanking, topFeatures }: Refinements,
  progress: Progress,
  notice: (line: string) => void,
): Promise<Training> {
  if (topFeatures !== undefined && !(Number.isInteger(topFeatures) && topFeatures > 0)) {
    throw new FraudlineError('BAD_USAGE', '--top-features must be a whole number above 0.');
  }
  const { plan, set } = await buildTrainingSet(dataset, settings.features, progress);
  const repeats = dataset.size - set.labels.length;
  if (repeats > 0) {
    notice(
      `Left out ${repeats} rows that repeat an earlier id, as a worker would. Check fields.id.`,
    );
  }
  const { model: chosen, tuning } = tune
    ? await tuneModel(set, settings.model, tune, progress)
    : { model: settings.model, tuning: null };
  const importance = wantsRanking || topFeatures ? await rankFeatures(set, chosen, progress) : null;

  const only = topFeatures && importance?.slice(0, topFeatures).map(({ feature }) => feature);
  const selection = only ? { only } : {};
  const kept = only ? keepFeatures(set, only) : set;
  const { model, heldOut } = await fitAndValidate(kept, chosen, progress, notice);
  return {
    bundle: sealBundle({
      plan: { ...plan, ...selection },
      model,
      trainedThrough: dataset.lastTime,
    }),
    settings: { features: { ...settings.features, ...selection }, model: chosen },
    tuning,
    importance,
    set: kept,
    heldOut,
  };
}

export async function trainBundle(
  dataset: Dataset,
  settings: TrainingSettings,
  progress: Progress,
  notice: (line: string) => void,
): Promise<Bundle> {
  return (await trainAndRefine(dataset, settings, {}, progress, notice)).bundle;
}
