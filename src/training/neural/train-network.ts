import { setImmediate } from 'node:timers/promises';
import type { Scalar, Tensor1D, Tensor2D } from '@tensorflow/tfjs';
import { FraudlineError } from '../../domain/errors.js';
import { pickFeatures, type FeatureMatrix } from '../../domain/matrix.js';
import type { Progress } from '../../domain/progress.js';
import type { Random } from '../../domain/random.js';
import type { LossCurve } from '../../models/evaluation.js';
import type { Layer } from '../../models/neural/network.js';
import { drawRows } from '../sampling.js';
import type { ModelSettings } from '../settings.js';
import type { TensorFlow } from './tensorflow.js';
import { TrainableNetwork } from './trainable-network.js';

export interface FitContext {
  readonly tf: TensorFlow;
  readonly settings: ModelSettings;
  readonly random: Random;
  readonly progress: Progress;
}

/** Encoded rows, and the classes of them that a stage learns from. */
export interface Examples {
  readonly inputs: FeatureMatrix;
  readonly labels: Int8Array;
  readonly weights: Float32Array | null;
  readonly classes: number[][];
}

export interface Stage {
  readonly name: string;
  readonly start: Layer[];
  readonly epochs: number;
  readonly l2: number;
  readonly training: Examples;
  readonly validation: Examples;
  readonly lossByRow: (outputs: Tensor2D, inputs: Tensor2D, labels: Tensor1D) => Tensor1D;
}

export interface FittedNetwork {
  readonly layers: Layer[];
  readonly losses: LossCurve;
}

type Forward = (inputs: Tensor2D) => Tensor2D;

/** The lower, the further back the running average of the weights reaches. */
const AVERAGING = 3;

/** Rows with weights whose mean is 1. */
type Draw = { row: number; weight: number }[];

/** Some of each class, in random order, weighted to stand for the whole class. */
function draw({ classes, weights }: Examples, { settings, random }: FitContext): Draw {
  const drawn = classes.flatMap((rows) => {
    const kept = drawRows(rows, settings.network.epochRows, random);
    const each = rows.length / kept.length;
    return kept.map((row) => ({ row, weight: each * (weights?.[row] ?? 1) }));
  });
  const mean = drawn.reduce((sum, { weight }) => sum + weight, 0) / drawn.length;
  return random.shuffle(drawn.map(({ row, weight }) => ({ row, weight: weight / mean })));
}

/** Averages `lossOf` over batches of nearly equal size: a tiny last one would make a wild step. */
function meanOverBatches(rows: Draw, size: number, lossOf: (batch: Draw) => number): number {
  const batches = Math.ceil(rows.length / size);
  const edge = (batch: number): number => Math.floor((batch * rows.length) / batches);
  let sum = 0;
  for (let i = 0; i < batches; i++) {
    const batch = rows.slice(edge(i), edge(i + 1));
    sum += lossOf(batch) * batch.length;
  }
  return sum / rows.length;
}

/**
 * Trains with Adam. A few heavy frauds jolt the weights about, so what is validated is their running
 * average over the epochs, and what is kept is that average at the lowest validation loss.
 */
export async function trainNetwork(stage: Stage, context: FitContext): Promise<FittedNetwork> {
  const { tf, random, progress } = context;
  const settings = context.settings.network;
  const network = new TrainableNetwork(tf, stage.start);
  const average = new TrainableNetwork(tf, stage.start);
  const optimiser = tf.train.adam(settings.learningRate);

  // The masks are ours, as TensorFlow.js repeats one mask for ever when it is given a seed.
  const dropOut = (hidden: Tensor2D): Tensor2D => {
    const kept = 1 - settings.dropout;
    if (kept === 1) return hidden;
    const mask = new Float32Array(hidden.size).map(() => (random.next() < kept ? 1 / kept : 0));
    return tf.mul(hidden, tf.tensor2d(mask, hidden.shape));
  };
  const lossOn = (examples: Examples, batch: Draw, forward: Forward): Scalar => {
    const rows = batch.map(({ row }) => row);
    const { values, width } = pickFeatures(examples.inputs, rows);
    const inputs = tf.tensor2d(values, [rows.length, width]);
    const labels = tf.tensor1d(Float32Array.from(rows, (row) => examples.labels[row]!));
    const weights = tf.tensor1d(Float32Array.from(batch, ({ weight }) => weight / batch.length));
    return tf.sum(tf.mul(stage.lossByRow(forward(inputs), inputs, labels), weights));
  };
  const read = (loss: () => Scalar): number => tf.tidy(() => loss().dataSync()[0]!);
  const check = (batch: Draw): number =>
    read(() => lossOn(stage.validation, batch, (inputs) => average.forward(inputs)));
  const learn = (batch: Draw): number => {
    let fit = NaN;
    const cost = (): Scalar => {
      const loss = lossOn(stage.training, batch, (inputs) => network.forward(inputs, dropOut));
      fit = loss.dataSync()[0]!;
      return stage.l2 > 0 ? tf.add(loss, tf.mul(network.squaredWeights(), stage.l2)) : loss;
    };
    optimiser.minimize(cost, false, network.variables);
    return fit;
  };

  const heldOut = draw(stage.validation, context);
  const losses: LossCurve = { stage: stage.name, training: [], validation: [], kept: 0 };
  let layers = stage.start;
  let lowest = Infinity;
  try {
    for (let epoch = 1; epoch <= stage.epochs; epoch++) {
      const rows = draw(stage.training, context);
      losses.training.push(meanOverBatches(rows, settings.batchSize, learn));
      average.approach(network, Math.min(1, AVERAGING / epoch));
      const loss = meanOverBatches(heldOut, 2048, check);
      if (!Number.isFinite(loss)) {
        throw new FraudlineError(
          'BAD_CONFIG',
          `The ${stage.name} diverged in epoch ${epoch}. Lower model.network.learningRate.`,
        );
      }
      losses.validation.push(loss);
      if (loss < lowest) [lowest, layers, losses.kept] = [loss, average.snapshot(), epoch];

      const stalled = epoch - losses.kept >= settings.patience;
      progress(`Training the ${stage.name}`, epoch, stalled ? epoch : stage.epochs);
      if (stalled) break;
      // Lets timers and signals through.
      await setImmediate();
    }
    return { layers, losses };
  } finally {
    optimiser.dispose();
    network.dispose();
    average.dispose();
  }
}
