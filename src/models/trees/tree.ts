import { z } from 'zod';

const leaf = z.strictObject({
  /** What a leaf adds to the margin. For a split, the mean of its children, weighted by cover. */
  value: z.number(),
  /** How many training rows reached the node. */
  cover: z.number().min(0),
});

const split = z.strictObject({
  ...leaf.shape,
  /** The column of the feature matrix. */
  feature: z.int().min(0),
  /** A value goes left if it is at most this number, or is one of these category codes. */
  test: z.union([z.number(), z.array(z.number())]),
  missing: z.enum(['left', 'right']),
  /** Only imported trees have it. */
  zeroIsMissing: z.literal(true).optional(),
  /** How far the split lowered the training loss. */
  gain: z.number(),
  get left(): z.ZodType<TreeNode> {
    return treeNode;
  },
  get right(): z.ZodType<TreeNode> {
    return treeNode;
  },
});

type Leaf = z.output<typeof leaf>;

export interface Split extends Leaf {
  feature: number;
  test: number | number[];
  missing: 'left' | 'right';
  zeroIsMissing?: true;
  gain: number;
  left: TreeNode;
  right: TreeNode;
}

export type TreeNode = Leaf | Split;

export const treeNode: z.ZodType<TreeNode> = z.union([leaf, split]);

/** A row's margin is `base` plus the value of the leaf that it reaches in each tree. */
export interface Ensemble {
  readonly base: number;
  readonly trees: TreeNode[];
}

export function isSplit(node: TreeNode): node is Split {
  return 'left' in node;
}

export function goesLeft({ test, missing, zeroIsMissing }: Split, value: number): boolean {
  if (Number.isNaN(value) || (value === 0 && zeroIsMissing)) return missing === 'left';
  return typeof test === 'number' ? value <= test : test.includes(value);
}

export function splitsOf(node: TreeNode): Split[] {
  return isSplit(node) ? [node, ...splitsOf(node.left), ...splitsOf(node.right)] : [];
}
