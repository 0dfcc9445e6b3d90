import type { Classifier } from '../models/classifier.js';
import type { LossCurve } from '../models/evaluation.js';
import type { Model, Reconstructor } from '../models/model.js';
import { classRatio, rebalance, weighFrauds } from './imbalance.js';
import { fitLogistic } from './linear/fit-logistic.js';
import type { Workshop } from './neural/descend.js';
import { fitClassifier } from './neural/fit-networks.js';
import type { ModelSettings } from './settings.js';
import type { Sides, TrainingSet } from './training-set.js';
import { boost } from './trees/boost.js';
import { growForest } from './trees/forest.js';

interface Lesson {
  readonly classifier: Classifier;
  readonly losses: LossCurve[];
  /** Learns again from more rows. Only for margins steady enough to keep their calibration. */
  readonly repeat?: (rows: TrainingSet) => Promise<Classifier>;
}

interface Learner {
  /** For class weights, where the settings give none. */
  readonly balance: number;
  learn(sides: Sides, workshop: Workshop, pretrained: Reconstructor): Promise<Lesson>;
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
  async learn(sides, workshop, pretrained) {
    const { layers, losses } = await fitClassifier(sides, pretrained, workshop);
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
export async function takeLessons(
  sides: Sides,
  workshop: Workshop,
  pretrained: Reconstructor,
): Promise<Lesson[]> {
  const { kind, imbalance, balance } = workshop.settings;
  const lessons: Lesson[] = [];
  for (const learner of learners[kind]) {
    const power = balance ?? (imbalance === 'weights' ? learner.balance : RESAMPLING_BALANCE);
    const factor = classRatio(sides.training) ** power;
    const prepare = (rows: TrainingSet): TrainingSet =>
      rebalance(rows, imbalance, factor, workshop.random);
    // Validation rows are never resampled. Weights make their loss the one that training lowers.
    const validation = weighFrauds(sides.validation, factor);
    const { repeat, ...lesson } = await learner.learn(
      { training: prepare(sides.training), validation },
      workshop,
      pretrained,
    );
    // Resampling would draw other rows the second time, and move the margins.
    const mayRepeat = repeat && imbalance === 'weights';
    lessons.push(mayRepeat ? { ...lesson, repeat: (rows) => repeat(prepare(rows)) } : lesson);
  }
  return lessons;
}
