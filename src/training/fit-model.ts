import type { Progress } from '../domain/progress.js';
import { Random } from '../domain/random.js';
import { calibrate } from '../models/calibration.js';
import type { Figures } from '../models/evaluation.js';
import { model, type ImportedClassifier, type Model, type ThresholdGoal } from '../models/model.js';
import { createPredict } from '../models/scorer.js';
import { flagAlerts } from '../policy/threshold.js';
import { checkLabels } from './check-labels.js';
import { chooseThreshold } from './choose-threshold.js';
import { measureFigures, referenceDistribution } from './describe-fit.js';
import { assumeCalibration, fitCalibration } from './fit-calibration.js';
import { learn } from './learn.js';
import { fitDetector } from './neural/fit-detector.js';
import { loadTensorFlow } from './neural/tensorflow.js';
import { sampleRows } from './sampling.js';
import type { ModelSettings } from './settings.js';
import { splitRows } from './split.js';
import { columnOf, type TrainingSet } from './training-set.js';

const BEST_F1: ThresholdGoal = { kind: 'bestF1' };
const FEW_ALERTS: ThresholdGoal = { kind: 'alertRate', rate: 0.005 };

const backendNotices = {
  node: 'Training with TensorFlow.js on tfjs-node.',
  wasm: 'Training with TensorFlow.js on WebAssembly, as tfjs-node does not load here.',
};

export interface Fit {
  readonly model: Model;
  /** The validation rows, with the scores that they got before any classifier learnt from them. */
  readonly heldOut: { set: TrainingSet; scores: Float32Array };
}

/** Scalers and weights come from training rows; stopping, calibration and threshold from others. */
export async function fitAndValidate(
  set: TrainingSet,
  settings: ModelSettings,
  progress: Progress,
  notice: (line: string) => void,
  adopted?: ImportedClassifier,
): Promise<Fit> {
  const labelled = checkLabels(set, settings, notice);
  const random = new Random(settings.seed);
  const split = splitRows(set, settings.validation, labelled, random);
  const training = sampleRows(set, split.training, settings.maxRows, random);
  const validation = sampleRows(set, split.validation, settings.maxRows, random);

  const { name, tf } = await loadTensorFlow();
  notice(backendNotices[name]);
  const kind = labelled ? settings.kind : 'autoencoder';
  const context = { tf, settings: { ...settings, kind }, random, progress };
  const learnt = await learn({ training, validation }, context);
  // With no classifier the score is the anomaly, and its threshold is the only budget.
  const hasClassifier = kind !== 'autoencoder' || adopted !== undefined;
  const unusual = await fitDetector(set, hasClassifier ? settings.anomaly.alertRate : 0, context);
  const predictor = { ...learnt.predictor, detector: unusual?.detector };
  const losses = unusual ? [...learnt.losses, unusual.losses] : learnt.losses;

  const predict = createPredict({ ...predictor, ...adopted });
  const { margins } = predict(validation.features);
  const calibration =
    adopted?.calibration ??
    (labelled ? fitCalibration(margins, validation) : assumeCalibration(margins));
  const scores = calibrate(calibration, margins);
  const goal = settings.threshold ?? (labelled ? BEST_F1 : FEW_ALERTS);
  const threshold = { goal, score: chooseThreshold(goal, scores, validation) };

  const measure = (side: TrainingSet, rows: number[], scores: Float32Array): Figures =>
    measureFigures(side, rows.length, scores, flagAlerts({ threshold }, { scores }));
  const trainingScores = calibrate(calibration, predict(training.features).margins);
  const everyRow = (): TrainingSet =>
    sampleRows(set, [...split.training, ...split.validation], settings.maxRows, random);
  const fitted: Model = {
    kind,
    ...predictor,
    classifiers: settings.refit ? await learnt.refit(everyRow()) : predictor.classifiers,
    ...adopted,
    losses,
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
  const stored = model.parse(JSON.parse(JSON.stringify(fitted)));
  return { model: stored, heldOut: { set: validation, scores } };
}

export async function fitModel(...given: Parameters<typeof fitAndValidate>): Promise<Model> {
  return (await fitAndValidate(...given)).model;
}
