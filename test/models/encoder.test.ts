import { expect, it } from 'vitest';
import { createEncode, inputWidth } from '../../src/models/encoder.js';

const scaler = { centre: 10, scale: 2, mean: 0, spread: 1, limit: 8 };
const encoder = [
  { kind: 'number', name: 'amount', ...scaler, flagsMissing: true },
  { kind: 'category', name: 'shop', codes: [7, 0xffffff] },
];

it.each([
  ['compresses a high value', [12, 7], [Math.LN2, 0, 1, 0, 0]],
  ['compresses a low value', [8, 0xffffff], [-Math.LN2, 0, 0, 1, 0]],
  ['clips an extreme value and pools an unseen category', [1e30, 8], [8, 0, 0, 0, 1]],
  ['flags what is missing', [NaN, NaN], [0, 1, 0, 0, 1]],
])('%s', (_, values, expected) => {
  const inputs = new Float64Array(inputWidth(encoder)).fill(99);
  createEncode(encoder)({ rows: 1, width: 2, values: Float32Array.from(values) }, 0, 1, inputs);
  expect([...inputs]).toEqual(expected);
});
