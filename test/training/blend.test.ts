import { expect, it } from 'vitest';
import { Random } from '../../src/domain/random.js';
import { blendWeights } from '../../src/training/blend.js';
import { fitCalibration } from '../../src/training/fit-calibration.js';

/** The share of the blend that goes to the sharper of two views of the same evidence. */
function sharperShare(frauds) {
  const random = new Random(1);
  const labels = Int8Array.from({ length: 20 * frauds }, (_, row) => Number(row < frauds));
  const sharp = Float32Array.from(labels, (fraud) => 2 * fraud + random.normal());
  const blurred = sharp.map((margin) => margin + random.normal());
  const truth = { labels, weights: null };
  return blendWeights(sharp, blurred, truth)[0] / fitCalibration(sharp, truth).slope;
}

it('leans on the better classifier, as far as there are frauds to show it', () => {
  expect(sharperShare(1000)).toBeGreaterThan(0.85);
  expect(sharperShare(5)).toBeLessThan(0.75);
});
