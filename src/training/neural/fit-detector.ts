import { millis } from '../../domain/duration.js';
import { FRAUD } from '../../domain/label.js';
import { Random } from '../../domain/random.js';
import { detectorInputs, type Detector } from '../../models/detector.js';
import { compress, type Encoder, type NumberEncoding } from '../../models/encoder.js';
import type { LossCurve } from '../../models/evaluation.js';
import { createPredict } from '../../models/scorer.js';
import { chooseThreshold } from '../choose-threshold.js';
import { fitEncoder } from '../fit-encoder.js';
import { sampleRows } from '../sampling.js';
import { moments, quantile, sortedPresent } from '../statistics.js';
import { columnOf, rowsWhere, type TrainingSet } from '../training-set.js';
import { fitAutoencoder } from './fit-networks.js';
import type { FitContext } from './train-network.js';

/** Enough to train so small a network, and to place a threshold at one in a thousand. */
const MAX_ROWS = 50_000;
/** Values far below this share of the usual size all count as zero. */
const RESOLUTION = 0.02;
/** Counts are nearly linear up to this, since each further payment of a burst is as surprising. */
const COUNT_SCALE = 4;
/** Keeps a feature that hardly varied from swamping the rest. Here one more counts as 3 spreads. */
const MIN_SPREAD = 0.06;
const CLIP = 16;
/** The name of a feature that grows until its window is full. */
const TOTAL = /\.(?:count|sum|distinct)\.(\d+[a-z]+)$/;

/** An amount of 0.50 is as far from 50 as 5,000 is, and a refund further still. */
function onLogScale(name: string, values: Float32Array): NumberEncoding {
  const present = sortedPresent(values);
  const usualSize = quantile(present.map(Math.abs).sort(), 0.5);
  const isCount = usualSize <= COUNT_SCALE && present.every(Number.isInteger);
  const scale = isCount || usualSize === 0 ? COUNT_SCALE : RESOLUTION * usualSize;
  const { mean, spread } = moments(present.map((value) => compress(value / scale)));
  const scaler = { centre: 0, scale, mean, spread: Math.max(spread, MIN_SPREAD), limit: CLIP };
  // A new card, which lacks most of these, is not thereby unusual.
  return { kind: 'number', name, ...scaler, flagsMissing: false };
}

/**
 * A window that is longer than the data may go on filling, until every payment looks unusual. So
 * above the median it says nothing, and only a quiet or new entity stands out.
 */
function capOf({ columns, features, times }: TrainingSet, column: number): number | null {
  const [, span] = TOTAL.exec(columns[column]!.name) ?? [];
  if (!span || millis(span) <= times.at(-1)! - times[0]!) return null;
  const present = sortedPresent(columnOf(features, column));
  return present.length > 0 ? quantile(present, 0.5) : null;
}

/**
 * Learns the behaviour columns of the rows that are not known to be fraud. Returns null if there are
 * no such columns. With an `alertRate` of 0, it gives anomalies but raises no alert.
 */
export async function fitDetector(
  set: TrainingSet,
  alertRate: number,
  given: FitContext,
): Promise<{ detector: Detector; losses: LossCurve } | null> {
  const columns = set.columns.flatMap(({ behaviour }, column) => (behaviour ? column : []));
  if (columns.length === 0) return null;
  const { seed, anomaly, network, maxCategories } = given.settings;
  // Its own random numbers leave the classifier the same with it or without.
  const random = new Random(seed);
  const honest = rowsWhere(set, (label) => label !== FRAUD);
  const caps = columns.map((column) => capOf(set, column));
  const sample = (rows: number[]): TrainingSet => {
    const { features, ...rest } = sampleRows(set, rows, MAX_ROWS, random);
    const kept = columns.map((column) => set.columns[column]!);
    return { ...rest, columns: kept, features: detectorInputs({ columns, caps }, features) };
  };
  // The threshold is set on the latest rows, whose windows are as full as the stream's will be.
  const cut = Math.floor(honest.length * 0.6);
  const [training, validation] = [sample(honest.slice(0, cut)), sample(honest.slice(cut))];

  const encoder: Encoder = fitEncoder(training, maxCategories).map((encoding, column) =>
    encoding.kind === 'number'
      ? onLogScale(encoding.name, columnOf(training.features, column))
      : encoding,
  );
  // Unlike ReLU, tanh cannot follow an input far outside what it has seen, so the error shows it.
  const shape = { hidden: anomaly.hidden, activation: 'tanh' as const, dropout: 0 };
  const steps = { pretrainEpochs: 10, epochRows: 8000, batchSize: 512, learningRate: 0.01 };
  const settings = { ...given.settings, network: { ...network, ...shape, ...steps } };
  const context = { ...given, settings, random };
  const { layers, losses } = await fitAutoencoder(
    { training, validation },
    encoder,
    context,
    'anomaly detector',
  );

  const fitted = { encoder, autoencoder: { layers } };
  const { anomalies } = createPredict({ ...fitted, deep: null, classifiers: [] })(
    validation.features,
  );
  const goal = { kind: 'alertRate', rate: alertRate } as const;
  const threshold =
    alertRate > 0 ? { alertRate, anomaly: chooseThreshold(goal, anomalies, validation) } : null;
  return { detector: { columns, caps, ...fitted, threshold }, losses };
}
