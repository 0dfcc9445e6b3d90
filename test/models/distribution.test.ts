import { expect, it } from 'vitest';
import { measureDistribution } from '../../src/models/distribution.js';

it.each([
  ['number', [0.125, 0.375, 0.25]],
  ['category', [0.125, 0.25, 0.375]],
])('shares the weight of a %s among its bins', (kind, shares) => {
  const values = Float32Array.of(1, 2, 3, 4, NaN);
  const measured = measureDistribution(
    { kind, bins: [1, 3] },
    values,
    Float32Array.of(1, 1, 2, 2, 2),
  );
  expect(measured).toMatchObject({ shares, missing: 0.25 });
});
