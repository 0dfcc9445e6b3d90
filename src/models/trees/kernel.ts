import type { FeatureMatrix } from '../../domain/matrix.js';
import { childOf, flatten, LEAF } from './flat-trees.js';
import type { Ensemble } from './tree.js';

/** Writes the margins of `rows` rows, beginning with row `start`, to the front of `margins`. */
type TreeKernel = (
  features: FeatureMatrix,
  start: number,
  rows: number,
  margins: Float64Array,
) => void;

export function treeKernel({ base, trees }: Ensemble): TreeKernel {
  const flat = flatten(trees);
  const { features, numbers } = flat;
  const roots = trees.length;
  return ({ values, width }, start, rows, margins) => {
    margins.fill(base, 0, rows);
    // Tree by tree, as most rows take the same path and the processor learns it.
    for (let root = 0; root < roots; root++) {
      for (let row = 0, at = start * width; row < rows; row++, at += width) {
        let node = root;
        for (let feature = features[node]!; feature !== LEAF; feature = features[node]!) {
          node = childOf(flat, node, values[at + feature]!);
        }
        margins[row]! += numbers[node]!;
      }
    }
  };
}
