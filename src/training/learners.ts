import type { Classifier } from '../models/classifier.js';
import type { LossCurve } from '../models/evaluation.js';
import type { Model, Reconstructor } from '../models/model.js';
import { classRatio, rebalance, weighFrauds } from './imbalance.js';
import { fitLogistic } from './linear/fit-logistic.js';
import type { FitContext } from './neural/train-network.js';
import { fitClassifier } from './neural/fit-networks.js';
import type { ModelSettings } from './settings.js';
import type { TrainValidationSplit, TrainingSet } from './training-set.js';
import { boost } from './trees/boost.js';
import { growForest } from './trees/forest.js';

interface FitResult {
  readonly classifier: Classifier;
  readonly losses: LossCurve[];
  /** Learns again from more rows. Only for margins steady enough to keep their calibration. */
  readonly repeat?: (rows: TrainingSet) => Promise<Classifier>;
}

interface Learner {
  /** For class weights, where the settings give none. */
  readonly balance: number;
  learn(
    sides: TrainValidationSplit,
    context: FitContext,
    pretrained: Reconstructor,
  ): Promise<FitResult>;
}

/** Resampling was asked for by name, so it must do something. */
const RESAMPLING_BALANCE = 0.5;

const logistic: Learner = {
  balance: 0,
  async learn({ training }, { settings }) {
    const repeat = (rows: TrainingSet): Promise<Classifier> => fitLogistic(rows, settings);
    return { classifier: await repeat(training), losses: [], repeat };
  },
};

function averaged(settingsOf: (settings: ModelSettings) => ModelSettings['forest']): Learner {
  return {
    balance: 0,
    async learn({ training }, { settings, random, progress }) {
      const ensemble = await growForest(training, settingsOf(settings), random, progress);
      return { classifier: { kind: 'trees', weight: 1, ...ensemble }, losses: [] };
    },
  };
}

const gbdt: Learner = {
  balance: 0,
  async learn({ training, validation }, { settings, random, progress }) {
    const { losses, ...ensemble } = await boost(
      training,
      validation,
      settings.gbdt,
      random,
      progress,
    );
    return {
      classifier: { kind: 'trees', weight: 1, ...ensemble },
      losses: [losses],
      async repeat(rows) {
        const settled = { ...settings.gbdt, trees: losses.kept };
        const { base, trees } = await boost(rows, null, settled, random, progress);
        return { kind: 'trees', weight: 1, base, trees };
      },
    };
  },
};

const network: Learner = {
  balance: 0.15,
  async learn(sides, context, pretrained) {
    const { layers, losses } = await fitClassifier(sides, pretrained, context);
    return { classifier: { kind: 'network', weight: 1, layers }, losses: [losses] };
  },
};

const learners: Record<Model['kind'], Learner[]> = {
  auto: [network, gbdt],
  logistic: [logistic],
  tree: [averaged(({ tree }) => ({ ...tree, trees: 1, rowShare: 1, columnShare: 1 }))],
  forest: [averaged(({ forest }) => forest)],
  gbdt: [gbdt],
  pretrained: [network],
  autoencoder: [],
};

/** Fits each classifier of the model's kind, on training rows that are rebalanced for it. */
export async function fitLearners(
  sides: TrainValidationSplit,
  context: FitContext,
  pretrained: Reconstructor,
): Promise<FitResult[]> {
  const { kind, imbalance, balance } = context.settings;
  const fits: FitResult[] = [];
  for (const learner of learners[kind]) {
    const power = balance ?? (imbalance === 'weights' ? learner.balance : RESAMPLING_BALANCE);
    const factor = classRatio(sides.training) ** power;
    const prepare = (rows: TrainingSet): TrainingSet =>
      rebalance(rows, imbalance, factor, context.random);
    // Validation rows are never resampled. Weights make their loss the one that training lowers.
    const validation = weighFrauds(sides.validation, factor);
    const { repeat, ...fit } = await learner.learn(
      { training: prepare(sides.training), validation },
      context,
      pretrained,
    );
    // Resampling would draw other rows the second time, and move the margins.
    const mayRepeat = repeat && imbalance === 'weights';
    fits.push(mayRepeat ? { ...fit, repeat: (rows) => repeat(prepare(rows)) } : fit);
  }
  return fits;
}
