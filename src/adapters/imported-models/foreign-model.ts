import type { Ensemble, Split, TreeNode } from '../../models/trees/tree.js';

export interface ForeignInput {
  readonly name: string;
  /** What each category code stands for. Null for a number, or where the data holds the codes. */
  readonly categories: (string | number)[] | null;
}

/** Another library's trees. A split's `feature` counts `inputs`, and its `test` is the library's. */
export interface ForeignModel extends Ensemble {
  readonly library: string;
  readonly inputs: ForeignInput[];
  /** The precision in which the library compares a value with a threshold. */
  readonly precision: 'float32' | 'float64';
  /** Whether the margin is the mean of the trees, and not their sum. */
  readonly averaged: boolean;
  /** The probability is the sigmoid of the margin times this. */
  readonly slope: number;
  /** In rounds, where the file holds more than are used. */
  readonly stoppedEarly?: { readonly kept: number; readonly saved: number };
}

/** Says what is wrong with a model, to a caller who knows which file it came from. */
export class BadModel extends Error {}

export function unsupported(what: string, cure: string): never {
  throw new BadModel(`${what} is not supported. ${cure}`);
}

export function damaged(how: string): never {
  throw new BadModel(`the model is damaged: ${how}. Save or copy it again.`);
}

/** Libraries keep other figures at a split, and reasons need the mean of its leaves. */
export function splitOf(parts: Omit<Split, 'value' | 'cover'>): Split {
  const { left, right } = parts;
  const cover = left.cover + right.cover;
  const leftShare = cover > 0 ? left.cover / cover : 0.5;
  return { value: leftShare * left.value + (1 - leftShare) * right.value, cover, ...parts };
}

/** Builds a tree from numbered nodes, and refuses one that leads to a node twice. */
export function buildTree(
  root: number,
  build: (node: number, child: (node: number) => TreeNode) => TreeNode,
): TreeNode {
  const seen = new Set<number>();
  const visit = (node: number): TreeNode => {
    if (seen.has(node)) damaged('a tree leads to the same node twice');
    seen.add(node);
    return build(node, visit);
  };
  return visit(root);
}

/** `list[at]`, which must be a number. */
export function numberAt(list: (number | null)[], at: number): number {
  const value = list[at] ?? NaN;
  return Number.isNaN(value) ? damaged('a tree lacks one of its numbers') : value;
}
