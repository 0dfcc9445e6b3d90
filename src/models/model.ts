import { z } from 'zod';
import { calibration } from './calibration.js';
import { distribution } from './distribution.js';
import { encoder, inputWidth } from './encoder.js';
import { evaluation, lossCurve } from './evaluation.js';
import { hasShape, layers } from './neural/network.js';

/** Gives each row a margin: the higher, the likelier a fraud. */
const classifier = z.discriminatedUnion('kind', [
  z.strictObject({ kind: z.literal('network'), layers }),
]);

/** What the threshold was chosen to achieve on the validation rows. */
export const thresholdGoal = z.discriminatedUnion('kind', [
  z.strictObject({ kind: z.literal('bestF1') }),
  z.strictObject({
    kind: z.literal('alertRate'),
    rate: z.number().gt(0).lt(1).describe('The share of transactions that raise an alert.'),
  }),
]);

export const modelKind = z.enum(['pretrained', 'autoencoder']);

/** A trained model, as plain data. */
export const model = z
  .strictObject({
    kind: modelKind,
    encoder,
    autoencoder: z.strictObject({ layers }),
    /** Without one, the margin is the logarithm of the anomaly. */
    classifier: classifier.nullable(),
    calibration,
    /** A score of at least `score` raises an alert. */
    threshold: z.strictObject({ goal: thresholdGoal, score: z.number().min(0) }),
    evaluation,
    losses: z.array(lossCurve),
    /** What drift is measured against: each feature column in order, and the score. */
    reference: z.strictObject({ features: z.array(distribution), score: distribution }),
  })
  .superRefine(({ kind, encoder, autoencoder, classifier, reference }, context) => {
    const width = inputWidth(encoder);
    if (!hasShape(autoencoder.layers, width, width)) {
      context.addIssue(`the autoencoder must have ${width} inputs and outputs`);
    }
    if (classifier && !hasShape(classifier.layers, width, 1)) {
      context.addIssue(`the classifier must have ${width} inputs and one output`);
    }
    if ((kind === 'autoencoder') !== (classifier === null)) {
      context.addIssue(`the kind "${kind}" does not match the classifier`);
    }
    if (reference.features.length !== encoder.length) {
      context.addIssue('each feature must have one reference distribution');
    }
  });

export type Model = z.output<typeof model>;
export type ThresholdGoal = z.output<typeof thresholdGoal>;
