import { expect, it } from 'vitest';
import { Random } from '../../src/domain/random.js';
import { calibrate, sigmoid } from '../../src/models/calibration.js';
import { fitCalibration } from '../../src/training/fit-calibration.js';

it('finds the true odds from a weighted sample', () => {
  const random = new Random(1);
  const rows = Array.from({ length: 200_000 }, () => 5 + 3 * random.normal())
    .map((margin) => ({ margin, fraud: random.next() < sigmoid(0.5 * margin - 7) }))
    .filter(({ fraud }) => fraud || random.next() < 0.1);
  const { slope, intercept } = fitCalibration(
    Float32Array.from(rows, ({ margin }) => margin),
    {
      labels: Int8Array.from(rows, ({ fraud }) => Number(fraud)),
      weights: Float32Array.from(rows, ({ fraud }) => (fraud ? 1 : 10)),
    },
  );
  expect(slope).toBeCloseTo(0.5, 1);
  expect(intercept).toBeCloseTo(-7, 0);
});

it.each([
  ['perfect', [-9, -8, -7, 9]],
  ['backwards', [9, 8, 7, -9]],
  ['constant', [2, 2, 2, 2]],
])('keeps the order, and stays short of certainty, for a %s model', (_, values) => {
  const margins = Float32Array.from(values);
  const calibration = fitCalibration(margins, { labels: Int8Array.of(0, 0, 0, 1), weights: null });
  expect(calibration.slope).toBeGreaterThan(0);
  expect(calibrate(calibration, margins).every((score) => score > 0.1 && score < 0.9)).toBe(true);
});
