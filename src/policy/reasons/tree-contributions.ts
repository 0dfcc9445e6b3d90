import { goesLeft, isSplit, type Ensemble, type TreeNode } from '../../models/trees/tree.js';

/**
 * Credits each step of a row's paths to the feature that decided it. With `base` and the values
 * of the roots, the credits add up to the trees' margin.
 */
export function addTreeContributions(
  { trees, weight }: Ensemble & { readonly weight: number },
  row: Float32Array,
  contributions: Float64Array,
): void {
  for (let node of trees) {
    while (isSplit(node)) {
      const child: TreeNode = goesLeft(node, row[node.feature]!) ? node.left : node.right;
      contributions[node.feature]! += weight * (child.value - node.value);
      node = child;
    }
  }
}
