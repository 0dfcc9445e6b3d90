import { goesLeft, isSplit, type Split, type TreeNode } from './tree.js';

export const LEAF = -1;

/** Every tree in one set of arrays. The roots come first, and a right child follows its left. */
interface FlatTrees {
  readonly features: Int32Array;
  /** A leaf's value, a split's threshold, or NaN for a split that one comparison cannot decide. */
  readonly numbers: Float64Array;
  /** Each node's `value`. */
  readonly worths: Float64Array;
  readonly lefts: Int32Array;
  readonly missingGoesRight: Uint8Array;
  /** For those other splits: whether a value that is present goes left. */
  readonly deciders: (Decider | null)[];
}

type Decider = (value: number) => boolean;

function testOf(split: Split): number | Decider {
  if (split.zeroIsMissing) return (value) => goesLeft(split, value);
  if (typeof split.test === 'number') return split.test;
  const members = new Set(split.test);
  return (value) => members.has(value);
}

export function flatten(trees: TreeNode[]): FlatTrees {
  const nodes = [...trees];
  const lefts: number[] = [];
  // The loop also visits the children that it appends.
  for (const node of nodes) {
    lefts.push(nodes.length);
    if (isSplit(node)) nodes.push(node.left, node.right);
  }
  const tests = nodes.map((node) => (isSplit(node) ? testOf(node) : node.value));
  return {
    features: Int32Array.from(nodes, (node) => (isSplit(node) ? node.feature : LEAF)),
    numbers: Float64Array.from(tests, (test) => (typeof test === 'number' ? test : NaN)),
    worths: Float64Array.from(nodes, (node) => node.value),
    lefts: Int32Array.from(lefts),
    missingGoesRight: Uint8Array.from(nodes, (node) =>
      Number(isSplit(node) && node.missing === 'right'),
    ),
    deciders: tests.map((test) => (typeof test === 'number' ? null : test)),
  };
}

/** The child of a split to which a value goes. */
export function childOf(trees: FlatTrees, split: number, value: number): number {
  const left = trees.lefts[split]!;
  const threshold = trees.numbers[split]!;
  if (value <= threshold) return left;
  if (value > threshold) return left + 1;
  if (Number.isNaN(value)) return left + trees.missingGoesRight[split]!;
  return left + (trees.deciders[split]!(value) ? 0 : 1);
}
