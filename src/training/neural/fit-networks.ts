import { FRAUD, LEGITIMATE } from '../../domain/label.js';
import { inputWidth, type Encoder } from '../../models/encoder.js';
import type { Reconstructor } from '../../models/model.js';
import { encodeFeatures } from '../fit-encoder.js';
import { classRatio } from '../imbalance.js';
import { rowsWhere, type TrainValidationSplit, type TrainingSet } from '../training-set.js';
import {
  trainNetwork,
  type Examples,
  type FittedNetwork,
  type FitContext,
} from './train-network.js';
import { randomLayer } from './trainable-network.js';

function examplesOf(set: TrainingSet, encoder: Encoder, classes: number[][]): Examples {
  const { features, labels, weights } = set;
  return { inputs: encodeFeatures(encoder, features), labels, weights, classes };
}

/** Learns to rebuild the rows that are not known to be fraud. */
export function fitAutoencoder(
  sides: TrainValidationSplit,
  encoder: Encoder,
  context: FitContext,
  name = 'autoencoder',
): Promise<FittedNetwork> {
  const { tf, random } = context;
  const settings = context.settings.network;
  const { hidden, activation } = settings;
  const width = inputWidth(encoder);
  const start = [...hidden, width].map((units, depth) =>
    randomLayer(hidden[depth - 1] ?? width, units, hidden[depth] ? activation : 'linear', random),
  );
  const examples = (set: TrainingSet): Examples =>
    examplesOf(set, encoder, [rowsWhere(set, (label) => label !== FRAUD)]);
  return trainNetwork(
    {
      name,
      start,
      epochs: settings.pretrainEpochs,
      l2: 0,
      training: examples(sides.training),
      validation: examples(sides.validation),
      lossByRow: (outputs, inputs) => tf.mean(tf.square(tf.sub(outputs, inputs)), 1),
    },
    context,
  );
}

/** Puts one output on the autoencoder's hidden layers, and fine-tunes them all on the labels. */
export function fitClassifier(
  sides: TrainValidationSplit,
  { encoder, autoencoder }: Reconstructor,
  context: FitContext,
): Promise<FittedNetwork> {
  const { tf, random } = context;
  const settings = context.settings.network;
  const examples = (set: TrainingSet): Examples =>
    examplesOf(
      set,
      encoder,
      [FRAUD, LEGITIMATE].map((wanted) => rowsWhere(set, (label) => label === wanted)),
    );
  // Starting at the base rate spares the pretrained layers a first rush towards "never fraud".
  const output = {
    ...randomLayer(autoencoder.layers.at(-1)!.inputs, 1, 'linear', random),
    biases: [-Math.log(classRatio(sides.training))],
  };
  return trainNetwork(
    {
      name: 'classifier',
      start: [...autoencoder.layers.slice(0, -1), output],
      epochs: settings.epochs,
      l2: settings.l2,
      training: examples(sides.training),
      validation: examples(sides.validation),
      lossByRow: (outputs, _, labels) =>
        tf.losses.sigmoidCrossEntropy(
          labels,
          tf.reshape(outputs, [-1]),
          undefined,
          0,
          tf.Reduction.NONE,
        ),
    },
    context,
  );
}
