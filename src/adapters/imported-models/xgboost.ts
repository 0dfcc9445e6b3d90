import { floatBelow } from '../../models/trees/float32.js';
import type { TreeNode } from '../../models/trees/tree.js';
import { buildTree, damaged, numberAt, splitOf, unsupported } from './foreign-model.js';
import type { ForeignInput, ForeignModel } from './foreign-model.js';
import { parseXgboostJson, type XgboostCategories, type XgboostTree } from './xgboost-json.js';

const NO_CHILD = -1;

function readTree(tree: XgboostTree, weight: number): TreeNode {
  return buildTree(0, (node, child) => {
    if (tree.left_children[node] === NO_CHILD) {
      const value = weight * numberAt(tree.split_conditions, node);
      return { value, cover: numberAt(tree.sum_hessian, node) };
    }
    const fork = {
      feature: numberAt(tree.split_indices, node),
      gain: tree.loss_changes[node] ?? 0,
    };
    const left = child(numberAt(tree.left_children, node));
    const right = child(numberAt(tree.right_children, node));
    const missingLeft = Boolean(tree.default_left[node]);
    const segment = tree.categories_nodes.indexOf(node);
    if (segment < 0) {
      // XGBoost asks "less than", and we ask "at most".
      const test = floatBelow(numberAt(tree.split_conditions, node));
      return splitOf({ ...fork, test, missing: missingLeft ? 'left' : 'right', left, right });
    }
    // XGBoost sends the listed categories right, and we send them left.
    const start = numberAt(tree.categories_segments, segment);
    const test = tree.categories.slice(start, start + numberAt(tree.categories_sizes, segment));
    const missing = missingLeft ? 'right' : 'left';
    return splitOf({ ...fork, test, missing, left: right, right: left });
  });
}

function readInput(name: string, stored: XgboostCategories | undefined): ForeignInput {
  if (!stored?.values.length) return { name, categories: null };
  const { offsets, values } = stored;
  if (!offsets) return { name, categories: values };
  if (values.some((byte) => byte < 0 || byte > 127)) {
    unsupported(
      `a category of ${name} with letters beyond ASCII`,
      'XGBoost saves such names cut short. Rename the categories, or number them.',
    );
  }
  const text = Buffer.from(values).toString();
  return { name, categories: offsets.slice(1).map((end, at) => text.slice(offsets[at], end)) };
}

/** Reads what XGBoost's `save_model` writes to a file whose name ends in .json. */
export function readXgboost(text: string): ForeignModel {
  const json = parseXgboostJson(text);
  const { base_score: baseScore, num_feature: width } = json.learner_model_param;
  const prior = Math.fround(Number(baseScore.replace(/[[\]]/g, '')));
  if (!(prior > 0 && prior < 1)) damaged('its base_score is not a probability');
  const rounds = (json.attributes.best_iteration ?? Infinity) + 1;
  const kept = json.trees.slice(0, rounds * json.gbtree_model_param.num_parallel_tree);
  const saved = json.trees.length / json.gbtree_model_param.num_parallel_tree;
  return {
    library: 'XGBoost',
    ...(rounds < saved && { stoppedEarly: { kept: rounds, saved } }),
    slope: 1,
    inputs: Array.from({ length: width }, (_, at) =>
      readInput(json.feature_names[at] ?? `f${at}`, json.cats?.enc[at]),
    ),
    precision: 'float32',
    averaged: false,
    base: Math.log(prior / (1 - prior)),
    trees: kept.map((tree, at) => readTree(tree, json.treeWeights[at] ?? 1)),
  };
}
