import { z } from 'zod';
import { calibration } from './calibration.js';
import { classifier, misfitOf } from './classifier.js';
import { detector } from './detector.js';
import { distribution } from './distribution.js';
import { encoder, inputWidth } from './encoder.js';
import { evaluation, lossCurve } from './evaluation.js';
import { hasShape, layers } from './neural/network.js';

const share = z.number().gt(0).max(1);

/** What the threshold was chosen to achieve on the validation rows. */
export const thresholdGoal = z.discriminatedUnion('kind', [
  z.strictObject({ kind: z.literal('bestF1') }),
  z.strictObject({
    kind: z.literal('alertRate'),
    rate: z.number().gt(0).lt(1).describe('The share of transactions that raise an alert.'),
  }),
  z.strictObject({
    kind: z.literal('precision'),
    precision: share.describe('The least share of alerts that are fraud.'),
  }),
  z.strictObject({
    kind: z.literal('recall'),
    recall: share.describe('The least share of frauds that raise an alert.'),
  }),
  z.strictObject({
    kind: z.literal('cost'),
    review: z.number().positive().describe('What one review costs, in the currency of amounts.'),
  }),
]);

export const modelKind = z.enum([
  'auto',
  'logistic',
  'tree',
  'forest',
  'gbdt',
  'pretrained',
  'autoencoder',
]);

const reconstructor = z.strictObject({ encoder, autoencoder: z.strictObject({ layers }) });

/** A trained model, as plain data. */
export const model = z
  .strictObject({
    kind: modelKind,
    ...reconstructor.shape,
    /** If set, the margin comes from this hidden layer's values, and a second autoencoder on them. */
    deep: reconstructor.extend({ layer: z.int().min(1) }).nullable(),
    /** The margin is their weighted sum. With none, it is the logarithm of the anomaly. */
    classifiers: z.array(classifier),
    /** If set, it gives the anomaly, and the autoencoder above only starts the network. */
    detector: detector.optional(),
    calibration,
    /** A score of at least `score` raises an alert. */
    threshold: z.strictObject({ goal: thresholdGoal, score: z.number().min(0) }),
    evaluation,
    losses: z.array(lossCurve),
    /** What drift is measured against: each feature column in order, and the score. */
    reference: z.strictObject({ features: z.array(distribution), score: distribution }),
  })
  .superRefine((whole, context) => {
    const { kind, deep, classifiers } = whole;
    for (const { encoder, autoencoder } of deep ? [whole, deep] : [whole]) {
      const width = inputWidth(encoder);
      if (!hasShape(autoencoder.layers, width, width)) {
        context.addIssue(`the autoencoder must have ${width} inputs and outputs`);
      }
    }
    if (deep && whole.autoencoder.layers[deep.layer]?.inputs !== deep.encoder.length) {
      context.addIssue(`the deep features do not match hidden layer ${deep.layer}`);
    }
    if (whole.detector?.columns.some((column) => column >= whole.encoder.length)) {
      context.addIssue(`the anomaly detector must read only the ${whole.encoder.length} features`);
    }
    for (const part of classifiers) {
      const misfit = misfitOf(part, (deep ?? whole).encoder);
      if (misfit) context.addIssue(misfit);
    }
    if ((kind === 'autoencoder') !== (classifiers.length === 0)) {
      context.addIssue(`the kind "${kind}" does not match the classifiers`);
    }
    if (whole.reference.features.length !== whole.encoder.length) {
      context.addIssue('each feature must have one reference distribution');
    }
  });

export type Model = z.output<typeof model>;
export type ThresholdGoal = z.output<typeof thresholdGoal>;
/** An autoencoder, with the encoder of its inputs. */
export type Reconstructor = z.output<typeof reconstructor>;
/** The model up to its calibration. */
export type Predictor = Reconstructor & Pick<Model, 'deep' | 'classifiers' | 'detector'>;

/** What was learnt elsewhere. It takes the place of what an `autoencoder` model would have. */
export type ImportedClassifier = Pick<Model, 'kind' | 'classifiers' | 'calibration'>;
