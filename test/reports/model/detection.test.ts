import { expect, it } from 'vitest';
import { Random } from '../../../src/domain/random.js';
import { detectionOf } from '../../../src/reports/model/detection.js';

function scored(scores: number[], labels: number[], weights = scores.map(() => 1)) {
  return {
    scores: Float32Array.from(scores),
    anomalies: new Float32Array(scores.length),
    alerts: Uint8Array.from(scores, (score) => Number(score >= 0.5)),
    labels: Int8Array.from(labels),
    amounts: new Float64Array(scores.length),
    weights: Float32Array.from(weights),
  };
}

it('counts weighted rows at each threshold, and leaves out those with no label', () => {
  const rows = scored([0.875, 0.75, 0.5, 0.25, 0.125], [1, -1, 0, 1, 0], [1, 1, 10, 1, 30]);
  const { byThreshold, chosen } = detectionOf(rows)!;
  const counts = { truePositives: 1, falsePositives: 10, falseNegatives: 1, trueNegatives: 30 };
  expect(chosen).toEqual({ ...counts, precision: 1 / 11, recall: 0.5, specificity: 0.75 });
  expect(byThreshold[50]).toEqual({ threshold: 0.5, ...chosen });
  expect(byThreshold[51]).toMatchObject({ precision: 1, specificity: 1 });
  expect(byThreshold[0]).toMatchObject({ recall: 1, specificity: 0 });
  expect(byThreshold[100]).toMatchObject({ precision: null, falseNegatives: 2, trueNegatives: 40 });
});

it('keeps few points of many rows, and finds true probabilities calibrated', () => {
  const random = new Random(1);
  const scores = Array.from({ length: 50_000 }, () => random.next() ** 4);
  const labels = scores.map((score) => Number(random.next() < score));
  const { curve, calibration, averagePrecision } = detectionOf(scored(scores, labels))!;
  const area = curve.reduce(
    (sum, { recall, precision }, at) => sum + (recall - (curve[at - 1]?.recall ?? 0)) * precision!,
    0,
  );
  expect(curve.length).toBeLessThan(1000);
  expect(area).toBeCloseTo(averagePrecision, 2);
  expect(calibration.reduce((sum, { rows }) => sum + rows, 0)).toBe(50_000);
  for (const bin of calibration) expect(bin.fraudShare).toBeCloseTo(bin.meanScore, 1);
});

it('has nothing to show of one class', () => {
  expect(detectionOf(scored([0.1, 0.9], [0, 0]))).toBeNull();
  expect(detectionOf(scored([0.1, 0.9], [-1, -1]))).toBeNull();
});
