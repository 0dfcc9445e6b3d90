import { z } from 'zod';
import { modelKind, thresholdGoal } from '../models/model.js';
import { hiddenActivation } from '../models/neural/activations.js';

const count = z.int().min(1);

const network = z.strictObject({
  hidden: z
    .array(count.max(1024))
    .min(1)
    .default([32, 16, 32])
    .describe('The widths of the hidden layers.'),
  activation: hiddenActivation.default('relu').describe('The activation of the hidden layers.'),
  pretrainEpochs: count.default(10).describe('The most epochs for the autoencoder.'),
  epochs: count.default(40).describe('The most epochs for the classifier.'),
  patience: count.default(6).describe('Stop after this many epochs with no lower validation loss.'),
  epochRows: count
    .default(16_000)
    .describe('The most rows of each class in an epoch. Each epoch draws them afresh.'),
  batchSize: count.default(512).describe('Rows in each step of the optimiser.'),
  learningRate: z.number().gt(0).max(1).default(0.005).describe("Adam's step size."),
  l2: z
    .number()
    .min(0)
    .default(0.0003)
    .describe("The penalty on the classifier's squared weights."),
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
    .default('pretrained')
    .describe('A classifier started from the autoencoder, or the autoencoder alone.'),
  seed: z.int().default(1).describe('The same seed and data give the same model.'),
  balance: z
    .number()
    .min(0)
    .max(1)
    .default(0.3)
    .describe("A fraud's weight is the class ratio to this power: 0 is none, 1 is full balance."),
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
  validation: validation.prefault({}).describe('The rows that training holds out.'),
  network: network.prefault({}).describe('The autoencoder, and the classifier started from it.'),
});

export type ModelSettings = z.output<typeof modelSettings>;
export type NetworkSettings = ModelSettings['network'];
