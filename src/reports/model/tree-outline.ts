import type { Dataset } from '../../domain/dataset.js';
import { categoryCode } from '../../features/category-code.js';
import type { Model } from '../../models/model.js';
import { isSplit, splitsOf, type Split, type TreeNode } from '../../models/trees/tree.js';

/** Deeper trees are too small to read on one page. */
export const LEVELS = 4;

/** The text of each code, by the category's name. A model holds only the codes. */
export type CategoryNames = Map<string, Map<number, string>>;

export interface OutlineNode {
  /** The training rows that reached it. */
  readonly rows: number;
  /** What it adds to the margin: the higher, the likelier a fraud. */
  readonly value: number;
  /** The leaves beneath it, or 1 for a leaf. */
  readonly leaves: number;
  /** Null for a leaf, and below the last level. */
  readonly split: { feature: string; test: string; yes: OutlineNode; no: OutlineNode } | null;
}

export interface TreeOutline {
  /** How many the model has. This is the first. */
  readonly trees: number;
  readonly root: OutlineNode;
}

export async function readCategoryNames(dataset: Dataset): Promise<CategoryNames> {
  const names: CategoryNames = new Map();
  for (const name of Object.keys(dataset.fields.categories)) names.set(name, new Map());
  if (names.size === 0) return names;
  for await (const { transactions } of dataset.batches()) {
    for (const [name, texts] of names) {
      for (const text of new Set(transactions.categories[name])) {
        if (text !== null) texts.set(categoryCode(text), text);
      }
    }
  }
  return names;
}

function describeTest({ test, missing }: Split, texts?: Map<number, string>): string {
  const orMissing = missing === 'left' ? ' or missing' : '';
  if (Array.isArray(test)) {
    return `is ${test.map((code) => texts?.get(code) ?? `#${code}`).join(', ')}${orMissing}`;
  }
  if (Math.fround(test) === Infinity) return 'is present';
  return `≤ ${test.toLocaleString('en-US', { maximumSignificantDigits: 5 })}${orMissing}`;
}

/** Null for a model without trees. */
export function outlineFirstTree(model: Model, names?: CategoryNames): TreeOutline | null {
  const trees = model.classifiers.flatMap((part) => (part.kind === 'trees' ? part.trees : []));
  const { encoder } = model.deep ?? model;
  const outline = (node: TreeNode, level: number): OutlineNode => {
    const facts = { rows: node.cover, value: node.value, leaves: splitsOf(node).length + 1 };
    if (!isSplit(node) || level === LEVELS) return { ...facts, split: null };
    const feature = encoder[node.feature]!.name;
    const [yes, no] = [outline(node.left, level + 1), outline(node.right, level + 1)];
    return { ...facts, split: { feature, test: describeTest(node, names?.get(feature)), yes, no } };
  };
  return trees[0] ? { trees: trees.length, root: outline(trees[0], 0) } : null;
}
