import { expect, it } from 'vitest';
import { misfitOf } from '../../../src/models/classifier.js';
import { treeKernel } from '../../../src/models/trees/kernel.js';

const leaf = (value) => ({ value, cover: 1 });
const stump = (feature, test, missing, right) => ({
  ...{ value: 0, cover: 2, gain: 1, feature, test, missing },
  left: leaf(0),
  right: leaf(right),
});
const ensemble = {
  base: 1000,
  trees: [
    stump(0, 0.5, 'left', 1),
    stump(0, 0.1, 'right', 10),
    stump(1, [7, 9], 'left', 100),
    leaf(2000),
  ],
};

it.each([
  ['a value at the threshold goes left', [0.5, 7], 3010],
  ['the threshold is a double: 0.1 as a float32 lies above it', [0.1, 9], 3010],
  ['an unseen category goes right', [0, 8], 3100],
  ['a missing value takes the side of its split', [NaN, NaN], 3010],
])('%s', (_, row, margin) => {
  const margins = new Float64Array(1);
  treeKernel(ensemble)({ rows: 2, width: 2, values: Float32Array.of(9, 1, ...row) }, 1, 1, margins);
  expect(margins[0]).toBe(margin);
});

it('refuses trees that read a feature which the model lacks', () => {
  const encoder = [{ kind: 'category', name: 'shop', codes: [] }];
  expect(misfitOf({ kind: 'trees', weight: 1, ...ensemble }, encoder)).toContain('only the 1');
});
