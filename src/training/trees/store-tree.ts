import type { TreeNode } from '../../models/trees/tree.js';
import { MISSING_BIN } from './bins.js';
import type { Branch, TreeLearner } from './tree-learner.js';

/** Above every float32: the threshold of a split that only asks whether a value is missing. */
const ANY_NUMBER = 1e39;

/** Further digits would only lengthen the bundle. */
function short(value: number): number {
  return Number(value.toPrecision(6));
}

/** Gives a tree just grown its stored form. `covers` holds what each sampled row stands for. */
export function storeTree(
  { binnings, sample }: TreeLearner,
  root: Branch,
  covers: Float32Array,
  valueOf: (leaf: Branch) => number,
): TreeNode {
  const store = (branch: Branch): TreeNode => {
    if (!branch.fork) {
      const cover = sumAt(covers, sample.rows.subarray(branch.start, branch.end));
      return { value: short(valueOf(branch)), cover: short(cover) };
    }
    const { cut, sides } = branch.fork;
    const { marks } = binnings[cut.column]!;
    const markOf = (bin: number): number => marks[bin - 1] ?? ANY_NUMBER;
    const left = store(branch.fork.left);
    const right = store(branch.fork.right);
    const cover = left.cover + right.cover;
    return {
      value: short((left.value * left.cover + right.value * right.cover) / cover),
      cover: short(cover),
      feature: cut.column,
      test: Array.isArray(cut.bins) ? cut.bins.map(markOf) : markOf(cut.bins),
      missing: sides[MISSING_BIN] ? 'right' : 'left',
      gain: short(cut.gain),
      left,
      right,
    };
  };
  return store(root);
}

function sumAt(values: Float32Array, rows: Int32Array): number {
  let sum = 0;
  for (let place = 0; place < rows.length; place++) sum += values[rows[place]!]!;
  return sum;
}
