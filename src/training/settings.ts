import { z } from 'zod';
import { modelKind, thresholdGoal } from '../models/model.js';
import { hiddenActivation } from '../models/neural/activations.js';
import { forestSettings, gbdtSettings, treeSettings } from './trees/settings.js';

const count = z.int().min(1);

const network = z.strictObject({
  hidden: z
    .array(count.max(1024))
    .min(1)
    .default([32, 16, 32])
    .describe('The widths of the hidden layers.'),
  activation: hiddenActivation.default('relu').describe('The activation of the hidden layers.'),
  dropout: z
    .number()
    .min(0)
    .max(0.9)
    .default(0)
    .describe('The share of hidden units that each training step leaves out.'),
  pretrainEpochs: count.default(10).describe('The most epochs for the autoencoder.'),
  epochs: count.default(40).describe('The most epochs for the classifier.'),
  patience: count.default(6).describe('Stop after this many epochs with no lower validation loss.'),
  epochRows: count
    .default(8000)
    .describe('The most rows of each class in an epoch. Each epoch draws them afresh.'),
  batchSize: count.default(512).describe('Rows in each step of the optimiser.'),
  learningRate: z.number().gt(0).max(1).default(0.005).describe("Adam's step size."),
  l2: z
    .number()
    .min(0)
    .default(0.0003)
    .describe("The penalty on the classifier's squared weights."),
});

const anomaly = z.strictObject({
  alertRate: z
    .number()
    .min(0)
    .lt(1)
    .default(0.002)
    .describe('The share of legitimate payments that the anomaly detector alerts on. 0 is none.'),
  hidden: z
    .array(count.max(1024))
    .min(1)
    .default([16, 4, 16])
    .describe("The widths of the anomaly detector's hidden layers."),
});

const logistic = z.strictObject({
  l2: z.number().min(1e-6).default(1).describe('The penalty on the squared coefficients.'),
});

const validation = z.strictObject({
  split: z
    .enum(['auto', 'time', 'stratified'])
    .default('auto')
    .describe('Hold out the latest rows, or a random share of each class. `auto` prefers time.'),
  share: z.number().min(0.05).max(0.5).default(0.2).describe('The share of rows held out.'),
});

/** The `model` section of the config. */
export const modelSettings = z.strictObject({
  kind: modelKind
    .default('auto')
    .describe('What gives the score. `auto` blends `pretrained` and `gbdt`.'),
  seed: z.int().default(1).describe('The same seed and data give the same model.'),
  imbalance: z
    .enum(['weights', 'undersample', 'oversample', 'smote'])
    .default('weights')
    .describe('How training makes up for the rarity of fraud.'),
  balance: z
    .number()
    .min(0)
    .max(1)
    .nullable()
    .default(null)
    .describe(
      'The fraud class weight is (legitimate / fraud) to this power: 0 is no weighting, 1 is full balance. Unset: 0.5 when resampling, else 0.15 for the network and 0 for the rest.',
    ),
  refit: z
    .boolean()
    .default(true)
    .describe('Once validated, boosted trees and `logistic` learn again, from those rows too.'),
  deepLayer: count
    .nullable()
    .default(null)
    .describe('Learn from this hidden layer of the autoencoder, from 1, in place of the features.'),
  maxRows: z
    .int()
    .min(1000)
    .default(200_000)
    .describe('Rows that are not fraud are sampled down to this many, and weighted to make up.'),
  maxCategories: count.default(32).describe('The most values of a category that get an input.'),
  threshold: thresholdGoal
    .nullable()
    .default(null)
    .describe('What the threshold aims for. Unset: the best F1, or without labels 0.5% alerts.'),
  anomaly: anomaly
    .prefault({})
    .describe('The autoencoder of behaviour, which finds unusual payments.'),
  validation: validation.prefault({}).describe('The rows that training holds out.'),
  network: network.prefault({}).describe('The autoencoder, and the classifier started from it.'),
  logistic: logistic.prefault({}).describe('Logistic regression.'),
  tree: treeSettings.prefault({}).describe('The single decision tree.'),
  forest: forestSettings.prefault({}).describe('The random forest.'),
  gbdt: gbdtSettings.prefault({}).describe('The boosted trees, alone or in `auto`.'),
});

export type ModelSettings = z.output<typeof modelSettings>;
