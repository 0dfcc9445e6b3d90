import { z } from 'zod';

const count = z.int().min(1);
const share = z.number().gt(0).max(1);

const leaves = z.int().min(2).max(4096).describe('The most leaves in a tree.');
const maxDepth = count.max(64).describe('The most splits on the way to a leaf.');
const bins = z
  .int()
  .min(4)
  .max(65_536)
  .default(256)
  .describe("The most bins for a feature's values. They are finest in the tails.");
const leafRows = z.number().min(0).describe('The least weight of rows in a leaf.');
const columnShare = share.describe('The share of features that each tree may split on.');

export const treeSettings = z.strictObject({
  leaves: leaves.default(32),
  maxDepth: maxDepth.default(8),
  minLeafWeight: leafRows.default(5),
  bins,
});

export const forestSettings = z.strictObject({
  trees: count.default(100).describe('The number of trees.'),
  leaves: leaves.default(32),
  maxDepth: maxDepth.default(16),
  minLeafWeight: leafRows.default(2),
  bins,
  rowShare: share.default(0.6).describe('The share of rows that each tree learns from.'),
  columnShare: columnShare.default(0.4),
});

export const gbdtSettings = z.strictObject({
  trees: count.default(500).describe('The most trees.'),
  patience: count.default(30).describe('Stop after this many trees with no lower validation loss.'),
  learningRate: share.default(0.08).describe("What each tree's values are multiplied by."),
  leaves: leaves.default(8),
  maxDepth: maxDepth.default(8),
  minLeafWeight: z.number().min(0).default(0.1).describe('The least sum of hessians in a leaf.'),
  l1: z.number().min(0).default(0).describe("The penalty on a leaf's absolute value."),
  l2: z.number().min(0).default(5).describe("The penalty on a leaf's squared value."),
  bins,
  rowShare: share
    .default(0.2)
    .describe('About what share of rows each tree learns from. Badly scored rows are preferred.'),
  columnShare: columnShare.default(0.5),
});
