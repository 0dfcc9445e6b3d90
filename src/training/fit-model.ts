import type { Progress } from '../domain/progress.js';
import { Random } from '../domain/random.js';
import { calibrate } from '../models/calibration.js';
import type { Figures } from '../models/evaluation.js';
import { model, type Model, type ThresholdGoal } from '../models/model.js';
import { createPredict } from '../models/scorer.js';
import { flagAlerts } from '../policy/threshold.js';
import { checkLabels } from './check-labels.js';
import { chooseThreshold } from './choose-threshold.js';
import { measureFigures, referenceDistribution } from './describe-fit.js';
import { assumeCalibration, fitCalibration } from './fit-calibration.js';
import { fitEncoder } from './fit-encoder.js';
import type { Workshop } from './neural/descend.js';
import { encodeSet, fitAutoencoder, fitClassifier } from './neural/fit-networks.js';
import { loadTensorFlow } from './neural/tensorflow.js';
import { fraudWeight, sampleRows } from './sampling.js';
import type { ModelSettings } from './settings.js';
import { splitRows } from './split.js';
import { columnOf, type TrainingSet } from './training-set.js';

const BEST_F1: ThresholdGoal = { kind: 'bestF1' };
const FEW_ALERTS: ThresholdGoal = { kind: 'alertRate', rate: 0.005 };

const backendNotices = {
  node: 'Training with TensorFlow.js on tfjs-node.',
  wasm: 'Training with TensorFlow.js on WebAssembly, as tfjs-node does not load here.',
};

type Learnt = Pick<Model, 'kind' | 'encoder' | 'autoencoder' | 'classifier' | 'losses'>;

async function learn(
  training: TrainingSet,
  validation: TrainingSet,
  { kind, maxCategories, balance }: ModelSettings,
  workshop: Workshop,
): Promise<Learnt> {
  const encoder = fitEncoder(training, maxCategories);
  const sides = {
    training: encodeSet(encoder, training),
    validation: encodeSet(encoder, validation),
  };
  const { layers, losses } = await fitAutoencoder(sides, workshop);
  const alone = { kind, encoder, autoencoder: { layers }, classifier: null, losses: [losses] };
  if (kind === 'autoencoder') return alone;

  const tuned = await fitClassifier(sides, layers, fraudWeight(training, balance), workshop);
  return {
    ...alone,
    classifier: { kind: 'network', layers: tuned.layers },
    losses: [losses, tuned.losses],
  };
}

/** Scalers and weights come from training rows; stopping, calibration and threshold from others. */
export async function fitModel(
  set: TrainingSet,
  settings: ModelSettings,
  progress: Progress,
  notice: (line: string) => void,
): Promise<Model> {
  const labelled = checkLabels(set, settings, notice);
  const random = new Random(settings.seed);
  const split = splitRows(set, settings.validation, labelled, random);
  const training = sampleRows(set, split.training, settings.maxRows, random);
  const validation = sampleRows(set, split.validation, settings.maxRows, random);

  const { name, tf } = await loadTensorFlow();
  notice(backendNotices[name]);
  const learnt = await learn(
    training,
    validation,
    { ...settings, kind: labelled ? settings.kind : 'autoencoder' },
    { tf, settings: settings.network, random, progress },
  );

  const predict = createPredict(learnt);
  const { margins } = predict(validation.features);
  const calibration = labelled ? fitCalibration(margins, validation) : assumeCalibration(margins);
  const scores = calibrate(calibration, margins);
  const goal = settings.threshold ?? (labelled ? BEST_F1 : FEW_ALERTS);
  const threshold = { goal, score: chooseThreshold(goal, scores, validation) };

  const measure = (side: TrainingSet, rows: number[], scores: Float32Array): Figures =>
    measureFigures(side, rows.length, scores, flagAlerts({ threshold }, { scores }));
  const trainingScores = calibrate(calibration, predict(training.features).margins);
  const fitted: Model = {
    ...learnt,
    calibration,
    threshold,
    evaluation: {
      split: split.kind,
      training: measure(training, split.training, trainingScores),
      validation: measure(validation, split.validation, scores),
    },
    reference: {
      features: set.columns.map(({ kind }, column) =>
        referenceDistribution(kind, columnOf(training.features, column), training.weights),
      ),
      score: referenceDistribution('number', scores, validation.weights),
    },
  };
  // What we return is exactly what a reader of the stored model gets, down to the sign of a zero.
  return model.parse(JSON.parse(JSON.stringify(fitted)));
}
