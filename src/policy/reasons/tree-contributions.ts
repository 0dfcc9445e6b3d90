import { childOf, flatten, LEAF } from '../../models/trees/flat-trees.js';
import type { Ensemble } from '../../models/trees/tree.js';

/**
 * Credits each step of a row's paths to the feature that decided it. With `base` and the values
 * of the roots, the credits add up to the trees' margin.
 */
export function treeContributions({
  trees,
  weight,
}: Ensemble & { readonly weight: number }): (
  row: Float32Array,
  contributions: Float64Array,
) => void {
  const flat = flatten(trees);
  const { features, worths } = flat;
  return (row, contributions) => {
    for (let root = 0; root < trees.length; root++) {
      let node = root;
      for (let feature = features[node]!; feature !== LEAF; feature = features[node]!) {
        const child = childOf(flat, node, row[feature]!);
        contributions[feature]! += weight * (worths[child]! - worths[node]!);
        node = child;
      }
    }
  };
}
