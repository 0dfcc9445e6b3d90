import { FRAUD, LEGITIMATE } from '../../domain/label.js';
import { createEncode, inputWidth, type Encoder } from '../../models/encoder.js';
import type { Layer } from '../../models/neural/network.js';
import { rowsWhere, type TrainingSet } from '../training-set.js';
import { descend, type Examples, type FittedNetwork, type Workshop } from './descend.js';
import { randomLayer } from './trainable-network.js';

type EncodedSet = Omit<Examples, 'classes'>;

interface Sides {
  readonly training: EncodedSet;
  readonly validation: EncodedSet;
}

export function encodeSet(
  encoder: Encoder,
  { features, labels, weights }: TrainingSet,
): EncodedSet {
  const { rows } = features;
  const width = inputWidth(encoder);
  const values = new Float32Array(rows * width);
  createEncode(encoder)(features, 0, rows, values);
  return { inputs: { rows, width, values }, labels, weights };
}

/** Learns to rebuild the rows that are not known to be fraud. */
export function fitAutoencoder(sides: Sides, workshop: Workshop): Promise<FittedNetwork> {
  const { tf, settings, random } = workshop;
  const { hidden, activation } = settings;
  const { width } = sides.training.inputs;
  const start = [...hidden, width].map((units, depth) =>
    randomLayer(hidden[depth - 1] ?? width, units, hidden[depth] ? activation : 'linear', random),
  );
  const examples = (set: EncodedSet): Examples => ({
    ...set,
    classes: [{ rows: rowsWhere(set, (label) => label !== FRAUD), weight: 1 }],
  });
  return descend(
    {
      name: 'autoencoder',
      start,
      epochs: settings.pretrainEpochs,
      l2: 0,
      training: examples(sides.training),
      validation: examples(sides.validation),
      lossByRow: (outputs, inputs) => tf.mean(tf.square(tf.sub(outputs, inputs)), 1),
    },
    workshop,
  );
}

/** Puts one output on the autoencoder's hidden layers, and fine-tunes them all on the labels. */
export function fitClassifier(
  sides: Sides,
  autoencoder: Layer[],
  fraudWeight: number,
  workshop: Workshop,
): Promise<FittedNetwork> {
  const { tf, settings, random } = workshop;
  const examples = (set: EncodedSet): Examples => ({
    ...set,
    classes: [
      { rows: rowsWhere(set, (label) => label === FRAUD), weight: fraudWeight },
      { rows: rowsWhere(set, (label) => label === LEGITIMATE), weight: 1 },
    ],
  });
  const training = examples(sides.training);
  const [frauds, others] = training.classes.map(({ rows, weight }) =>
    rows.reduce((sum, row) => sum + weight * (training.weights?.[row] ?? 1), 0),
  );
  // Starting at the base rate spares the pretrained layers a first rush towards "never fraud".
  const output = {
    ...randomLayer(autoencoder.at(-1)!.inputs, 1, 'linear', random),
    biases: [Math.log(frauds! / others!)],
  };
  return descend(
    {
      name: 'classifier',
      start: [...autoencoder.slice(0, -1), output],
      epochs: settings.epochs,
      l2: settings.l2,
      training,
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
    workshop,
  );
}
