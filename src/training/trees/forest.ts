import { setImmediate } from 'node:timers/promises';
import type { Progress } from '../../domain/progress.js';
import type { Random } from '../../domain/random.js';
import type { Ensemble, TreeNode } from '../../models/trees/tree.js';
import { classRatio } from '../imbalance.js';
import { drawShare } from '../sampling.js';
import type { ModelSettings } from '../settings.js';
import type { TrainingSet } from '../training-set.js';
import { binColumns, fitBinnings } from './bins.js';
import { storeTree } from './store-tree.js';
import { TreeLearner, type Branch } from './tree-learner.js';

/**
 * Averages the log-odds of trees that each see a random share of the rows and columns. With the
 * label as the gradient and the weight as the hessian, the learner's gain is Gini's.
 */
export async function growForest(
  training: TrainingSet,
  settings: ModelSettings['forest'],
  random: Random,
  progress: Progress,
): Promise<Ensemble> {
  const { columns, features, labels, weights } = training;
  const binnings = fitBinnings(columns, features, settings.bins);
  const growth = { ...settings, l1: 0, l2: 0 };
  const learner = new TreeLearner(binnings, binColumns(binnings, features), growth);
  const { rows, slopes } = learner.sample;
  const covers = weights ?? new Float32Array(features.rows).fill(1);
  // One imagined row, at the base rate, keeps a pure leaf short of certainty.
  const rate = 1 / (1 + classRatio(training));
  const valueOf = ({ gradient, hessian }: Branch): number =>
    Math.log((Math.max(0, -gradient) + rate) / (Math.max(0, hessian + gradient) + 1 - rate)) /
    settings.trees;

  const trees: TreeNode[] = [];
  while (trees.length < settings.trees) {
    let size = 0;
    for (let row = 0; row < features.rows; row++) {
      if (random.next() >= settings.rowShare) continue;
      rows[size] = row;
      slopes[2 * size] = -covers[row]! * labels[row]!;
      slopes[2 * size + 1] = covers[row]!;
      size++;
    }
    const root = learner.grow(size, drawShare(columns.length, settings.columnShare, random));
    trees.push(storeTree(learner, root, covers, valueOf));
    progress('Growing trees', trees.length, settings.trees);
    await setImmediate();
  }
  return { base: 0, trees };
}
