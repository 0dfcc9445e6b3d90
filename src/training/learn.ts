import type { Classifier } from '../models/classifier.js';
import { createDeepFeatures } from '../models/deep-features.js';
import type { LossCurve } from '../models/evaluation.js';
import type { Predictor } from '../models/model.js';
import { createPredict } from '../models/scorer.js';
import { blendWeights } from './blend.js';
import { fitEncoder } from './fit-encoder.js';
import { fitLearners } from './learners.js';
import type { FitContext } from './neural/train-network.js';
import { fitAutoencoder } from './neural/fit-networks.js';
import type { TrainValidationSplit, TrainingSet } from './training-set.js';

interface FittedParts {
  /** It has learnt from the training rows alone. */
  readonly predictor: Predictor;
  readonly losses: LossCurve[];
  /** The classifiers, after those that can have learnt again from `rows`. */
  readonly refit: (rows: TrainingSet) => Promise<Classifier[]>;
}

async function learnFromFeatures(
  sides: TrainValidationSplit,
  context: FitContext,
): Promise<FittedParts> {
  const encoder = fitEncoder(sides.training, context.settings.maxCategories);
  const { layers, losses } = await fitAutoencoder(sides, encoder, context);
  const alone = { encoder, autoencoder: { layers }, deep: null };
  const fits = await fitLearners(sides, context, alone);

  const marginsOf = (part: Classifier): Float32Array =>
    createPredict({ ...alone, classifiers: [part] })(sides.validation.features).margins;
  const parts = fits.map(({ classifier }) => classifier);
  const [first, second] = parts;
  const weights =
    first && second ? blendWeights(marginsOf(first), marginsOf(second), sides.validation) : [1];
  const weigh = (part: Classifier, i: number): Classifier => ({ ...part, weight: weights[i]! });
  return {
    predictor: { ...alone, classifiers: parts.map(weigh) },
    losses: [losses, ...fits.flatMap((fit) => fit.losses)],
    async refit(rows) {
      const refitted: Classifier[] = [];
      for (const { classifier, repeat } of fits)
        refitted.push((await repeat?.(rows)) ?? classifier);
      return refitted.map(weigh);
    },
  };
}

/** Fits an autoencoder, and then a whole model on the values of one of its hidden layers. */
async function learnFromLayer(
  layer: number,
  sides: TrainValidationSplit,
  context: FitContext,
): Promise<FittedParts> {
  const settings = { ...context.settings, kind: 'autoencoder' as const };
  const outer = await learnFromFeatures(sides, { ...context, settings });
  const extract = createDeepFeatures(outer.predictor, layer);
  const deepen = (set: TrainingSet): TrainingSet => {
    const features = extract(set.features);
    const names = Array.from({ length: features.width }, (_, unit) => `deep.${unit + 1}`);
    return { ...set, features, columns: names.map((name) => ({ name, kind: 'number' })) };
  };
  const inner = await learnFromFeatures(
    { training: deepen(sides.training), validation: deepen(sides.validation) },
    context,
  );
  const { encoder, autoencoder, classifiers } = inner.predictor;
  const innerLosses = inner.losses.map((curve) => ({ ...curve, stage: `deep ${curve.stage}` }));
  return {
    predictor: { ...outer.predictor, deep: { encoder, autoencoder, layer }, classifiers },
    losses: [...outer.losses, ...innerLosses],
    refit: (rows) => inner.refit(deepen(rows)),
  };
}

export function learn(sides: TrainValidationSplit, context: FitContext): Promise<FittedParts> {
  const { deepLayer } = context.settings;
  return deepLayer === null
    ? learnFromFeatures(sides, context)
    : learnFromLayer(deepLayer, sides, context);
}
