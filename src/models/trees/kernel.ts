import type { FeatureMatrix } from '../../domain/matrix.js';
import { goesLeft, isSplit, type Ensemble, type Split, type TreeNode } from './tree.js';

const LEAF = -1;

/** Every tree in one set of arrays. The roots come first, and a right child follows its left. */
interface FlatTrees {
  readonly features: Int32Array;
  /** A leaf's value, a split's threshold, or NaN for a split that one comparison cannot decide. */
  readonly numbers: Float64Array;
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

function flatten(trees: TreeNode[]): FlatTrees {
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
    lefts: Int32Array.from(lefts),
    missingGoesRight: Uint8Array.from(nodes, (node) =>
      Number(isSplit(node) && node.missing === 'right'),
    ),
    deciders: tests.map((test) => (typeof test === 'number' ? null : test)),
  };
}

/** Writes the margins of `rows` rows, beginning with row `start`, to the front of `margins`. */
type TreeKernel = (
  features: FeatureMatrix,
  start: number,
  rows: number,
  margins: Float64Array,
) => void;

export function treeKernel({ base, trees }: Ensemble): TreeKernel {
  const { features, numbers, lefts, missingGoesRight, deciders } = flatten(trees);
  const roots = trees.length;
  return ({ values, width }, start, rows, margins) => {
    margins.fill(base, 0, rows);
    // Tree by tree, as most rows take the same path and the processor learns it.
    for (let root = 0; root < roots; root++) {
      for (let row = 0, at = start * width; row < rows; row++, at += width) {
        let node = root;
        for (let feature = features[node]!; feature !== LEAF; feature = features[node]!) {
          const value = values[at + feature]!;
          if (value <= numbers[node]!) node = lefts[node]!;
          else if (value > numbers[node]!) node = lefts[node]! + 1;
          else if (Number.isNaN(value)) node = lefts[node]! + missingGoesRight[node]!;
          else node = lefts[node]! + (deciders[node]!(value) ? 0 : 1);
        }
        margins[row]! += numbers[node]!;
      }
    }
  };
}
