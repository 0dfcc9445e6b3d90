import { expect, it } from 'vitest';
import { correlationWithLabel, summaryOf } from '../../../src/reports/explore/statistics.js';

it('summarises the values that are present, corrected for the size of the sample', () => {
  // The deviations from the mean are -3, -2, -1, 0 and 6, whose powers sum to 50, 180 and 1394.
  expect(summaryOf(Float64Array.of(10, 1, NaN, 3, 2, 4))).toEqual({
    mean: 4,
    min: 1,
    quartiles: [2, 3, 4],
    max: 10,
    whiskers: [1, 4],
    deviation: expect.closeTo(Math.sqrt(12.5), 10),
    skewness: expect.closeTo(((5 / 12) * 180) / 12.5 ** 1.5, 10),
    excessKurtosis: expect.closeTo(((30 / 24) * 1394) / 12.5 ** 2 - 8, 10),
  });
});

it('gives no figure where the values cannot tell', () => {
  const constant = new Float64Array(7).fill(0.1);
  expect(summaryOf(constant)).toMatchObject({ deviation: 0, skewness: null, excessKurtosis: null });
  expect(summaryOf(Float64Array.of(5))).toMatchObject({ mean: 5, deviation: null });
  expect(summaryOf(Float64Array.of(NaN))).toBeNull();
  expect(correlationWithLabel(constant, Int8Array.of(0, 1, 0, 1, 0, 1, 0))).toBeNull();
});

it('correlates only the rows that have both a value and a label', () => {
  const values = Float64Array.of(1, 2, 3, 4, NaN, -900);
  const labels = Int8Array.of(0, 0, 1, 1, 0, -1);
  expect(correlationWithLabel(values, labels)).toBeCloseTo(2 / Math.sqrt(5), 10);
});
