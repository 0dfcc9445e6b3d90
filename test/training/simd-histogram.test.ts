import { expect, it } from 'vitest';
import { Random } from '../../src/domain/random.js';
import { plainFiller } from '../../src/training/trees/histogram.js';
import { simdFiller } from '../../src/training/trees/simd-histogram.js';

it('sums a part of a sample to the same bits as the plain kernel', () => {
  const random = new Random(1);
  const binCounts = [2, 200, 65_536, 7, 300];
  const bins = binCounts.map((count) =>
    Uint16Array.from({ length: 500 }, () => random.below(count)),
  );
  const sample = {
    rows: Int32Array.from({ length: 250 }, (_, place) => 2 * place),
    slopes: Float32Array.from({ length: 500 }, () => random.normal()),
  };
  const [plain, simd] = [plainFiller, simdFiller].map((filler) => {
    const histogram = binCounts.map((count) => new Float64Array(2 * count).fill(9));
    filler(bins)(histogram, [0, 2, 3, 4], sample, { start: 20, end: 230 });
    return Buffer.concat(histogram.map(({ buffer }) => Buffer.from(buffer)));
  });
  expect(simd!.equals(plain!)).toBe(true);
});
