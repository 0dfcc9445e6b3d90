/**
 * Trees with no branches. Every split is tested on every row, from the leaves up, and each test
 * picks between two values that are already known. For small trees that beats walking them.
 */
import { floatBelow } from '../trees/float32.js';
import { isSplit, splitsOf, type Split, type TreeNode } from '../trees/tree.js';
import { COLUMN_BYTES, type Machine } from './machine.js';

/** With more steps than this to a tree, it is quicker to walk the one path that a row takes. */
const MAX_STEPS_A_TREE = 64;
const STEP_BYTES = 32;
const ADD_TO_MARGINS = 0;

/** A leaf has a stride of 0, so that every row reads the same value. */
interface Operand {
  readonly address: number;
  readonly stride: 0 | 16;
}

/** A missing value lies in no range. */
type Range = readonly [low: number, high: number];

interface Step {
  readonly column: number;
  readonly range: Range;
  readonly to: number;
  readonly inside: Operand;
  readonly outside: Operand;
}

export function suitsSimd(trees: TreeNode[]): boolean {
  const stepsOf = ({ test }: Split): number => (Array.isArray(test) ? test.length + 1 : 1);
  const splits = trees.flatMap(splitsOf);
  if (splits.some(({ zeroIsMissing }) => zeroIsMissing)) return false;
  const steps = splits.reduce((total, split) => total + stepsOf(split), 0);
  return steps <= MAX_STEPS_A_TREE * trees.length;
}

/** Schedules adding each row's leaves to the float64 values at `margins`. */
export function scheduleTrees(
  machine: Machine,
  trees: TreeNode[],
  features: number,
  margins: number,
): void {
  const steps: Step[] = [];
  const scratch: number[] = [];
  const slot = (depth: number): number => (scratch[depth] ??= machine.columns(1));
  const everything: Range = [-Infinity, Infinity];
  const pick = (
    column: number,
    range: Range,
    inside: Operand,
    outside: Operand,
    to: number,
  ): Operand => {
    steps.push({ column, range, inside, outside, to });
    return { address: to, stride: 16 };
  };

  function compile(node: TreeNode, depth: number, to = slot(depth)): Operand {
    if (!isSplit(node)) return { address: machine.floats(Array(4).fill(node.value)), stride: 0 };
    const { test, missing } = node;
    const column = features + node.feature * COLUMN_BYTES;
    const left = compile(node.left, depth);
    const right = compile(node.right, depth + 1);
    if (Array.isArray(test)) {
      const present = test.reduce(
        (rest, code) => pick(column, [code, code], left, rest, slot(depth + 2)),
        right,
      );
      return pick(column, everything, present, missing === 'left' ? left : right, to);
    }
    const [below, above] = floatsAround(test);
    return missing === 'right'
      ? pick(column, [-Infinity, below], left, right, to)
      : pick(column, [above, Infinity], right, left, to);
  }

  for (const tree of trees) {
    const root = compile(tree, 0, ADD_TO_MARGINS);
    if (!isSplit(tree)) pick(features, everything, root, root, ADD_TO_MARGINS);
  }
  machine.schedule('trees', machine.store(encodeSteps(steps)), steps.length, margins);
}

/** The greatest float32 that is at most `limit`, and the next one up. */
function floatsAround(limit: number): Range {
  const nearest = Math.fround(limit);
  return nearest <= limit ? [nearest, -floatBelow(-nearest)] : [floatBelow(nearest), nearest];
}

function encodeSteps(steps: Step[]): Buffer {
  const bytes = Buffer.alloc(steps.length * STEP_BYTES);
  steps.forEach(({ column, range, to, inside, outside }, index) => {
    let at = bytes.writeUInt32LE(column, index * STEP_BYTES);
    for (const end of range) at = bytes.writeFloatLE(end, at);
    for (const word of [to, inside.address, inside.stride, outside.address, outside.stride]) {
      at = bytes.writeUInt32LE(word, at);
    }
  });
  return bytes;
}
