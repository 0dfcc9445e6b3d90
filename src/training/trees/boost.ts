import { setImmediate } from 'node:timers/promises';
import type { Progress } from '../../domain/progress.js';
import type { Random } from '../../domain/random.js';
import type { LossCurve } from '../../models/evaluation.js';
import type { Ensemble, TreeNode } from '../../models/trees/tree.js';
import { classRatio } from '../imbalance.js';
import { drawShare } from '../sampling.js';
import type { ModelSettings } from '../settings.js';
import type { TrainingSet } from '../training-set.js';
import { binColumns, fitBinnings } from './bins.js';
import { newtonStep } from './find-cut.js';
import type { Sample } from './histogram.js';
import { RunningOdds } from './running-odds.js';
import { storeTree } from './store-tree.js';
import { TreeLearner, type Branch } from './tree-learner.js';

/** In log-odds, before the learning rate. Where fraud is rare, Newton's first steps overshoot. */
const MAX_STEP = 10;
/** The training loss is only drawn, so about this many legitimate rows estimate it. */
const LOSS_ROWS = 20_000;

/**
 * Fills the sample with about `share` of the rows, and returns their number. The more wrong the
 * trees are about a row, the likelier it is drawn, and its weight undoes that chance.
 */
function drawSample(
  { odds, labels, weights }: RunningOdds,
  share: number,
  random: Random,
  { rows, slopes }: Sample,
  covers: Float32Array,
): number {
  let errors = 0;
  for (let row = 0; share < 1 && row < odds.length; row++) {
    errors += weights[row]! * Math.abs(1 - 1 / (1 + odds[row]!) - labels[row]!);
  }
  const perError = (share * odds.length) / (errors || 1);
  let size = 0;
  for (let row = 0; row < odds.length; row++) {
    const chance = 1 - 1 / (1 + odds[row]!);
    const error = chance - labels[row]!;
    let weight = weights[row]!;
    if (share < 1) {
      const drawn = Math.min(1, (share + perError * weight * Math.abs(error)) / 2);
      if (random.next() >= drawn) continue;
      weight /= drawn;
    }
    covers[row] = weight;
    rows[size] = row;
    slopes[2 * size] = weight * error;
    slopes[2 * size + 1] = weight * chance * (1 - chance);
    size++;
  }
  return size;
}

/** Gradient boosting on the log loss. With validation rows, it stops once they stop improving. */
export async function boost(
  training: TrainingSet,
  validation: TrainingSet | null,
  settings: ModelSettings['gbdt'],
  random: Random,
  progress: Progress,
): Promise<Ensemble & { losses: LossCurve }> {
  const binnings = fitBinnings(training.columns, training.features, settings.bins);
  const learner = new TreeLearner(binnings, binColumns(binnings, training.features), settings);
  const base = -Math.log(classRatio(training));
  const seen = new RunningOdds(training, learner.bins, base);
  const unseen =
    validation && new RunningOdds(validation, binColumns(binnings, validation.features), base);
  const { rows } = training.features;
  const covers = new Float32Array(rows);
  const valueOf = (leaf: Branch): number =>
    settings.learningRate * Math.max(-MAX_STEP, Math.min(MAX_STEP, newtonStep(leaf, settings)));

  const trees: TreeNode[] = [];
  const losses: LossCurve = { stage: 'boosted trees', training: [], validation: [], kept: 0 };
  let lowest = Infinity;
  for (let round = 1; round <= settings.trees; round++) {
    const size = drawSample(seen, settings.rowShare, random, learner.sample, covers);
    const root = learner.grow(size, drawShare(binnings.length, settings.columnShare, random));
    trees.push(storeTree(learner, root, covers, valueOf));
    seen.add(root, valueOf, size === rows ? learner.sample.rows : null);

    if (unseen) {
      unseen.add(root, valueOf, null);
      const loss = unseen.loss(1);
      losses.training.push(seen.loss(Math.ceil(rows / LOSS_ROWS)));
      losses.validation.push(loss);
      if (loss < lowest) [lowest, losses.kept] = [loss, round];
    } else losses.kept = round;

    const stalled = round - losses.kept >= settings.patience;
    progress(
      unseen ? 'Boosting trees' : 'Boosting on all rows',
      round,
      stalled ? round : settings.trees,
    );
    if (stalled) break;
    // Lets timers and signals through.
    await setImmediate();
  }
  return { base, trees: trees.slice(0, losses.kept), losses };
}
