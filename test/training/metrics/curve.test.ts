import fc from 'fast-check';
import { expect, it } from 'vitest';
import { confusion, f1, precision, recall } from '../../../src/training/metrics/confusion.js';
import {
  auroc,
  averagePrecision,
  bestF1,
  precisionAtRecall,
  rankingCurve,
} from '../../../src/training/metrics/curve.js';

//  score   0.9   0.5   0.5   0.1   1.0
//  label   yes   yes   no    no    unknown
//  weight  1     1     2     2
it('moves tied rows together, by weight, and ignores unknown labels', () => {
  const curve = rankingCurve([0.9, 0.5, 0.5, 0.1, 1], {
    labels: [1, 1, 0, 0, -1],
    weights: [1, 1, 2, 2, 9],
  });
  expect(auroc(curve)).toBe(7 / 8);
  expect(averagePrecision(curve)).toBe(0.75);
  expect([0.5, 0.6].map((wanted) => precisionAtRecall(curve, wanted))).toEqual([1, 0.5]);
  expect(bestF1(curve)).toEqual({ f1: 2 / 3, threshold: 0.9 });
});

it('has no AUROC for one class', () => {
  expect(auroc(rankingCurve([0.1, 0.2], { labels: [0, 0] }))).toBeNaN();
});

it('equals each definition worked out row by row', () => {
  const row = fc.record({
    score: fc.nat(5),
    label: fc.nat(1),
    weight: fc.integer({ min: 1, max: 9 }),
  });
  const property = fc.property(fc.array(row, { minLength: 2 }), (rows) => {
    const [others, frauds] = [0, 1].map((label) => rows.filter((each) => each.label === label));
    fc.pre(others.length > 0 && frauds.length > 0);
    const truth = { labels: rows.map((r) => r.label), weights: rows.map((r) => r.weight) };
    const curve = rankingCurve(
      rows.map((r) => r.score),
      truth,
    );
    const at = (score) =>
      confusion(
        rows.map((r) => Number(r.score >= score)),
        truth,
      );
    const mean = (list, of) =>
      list.reduce((sum, r) => sum + r.weight * of(r), 0) /
      list.reduce((sum, r) => sum + r.weight, 0);

    expect(auroc(curve)).toBeCloseTo(
      mean(frauds, (a) => mean(others, (b) => (Math.sign(a.score - b.score) + 1) / 2)),
      12,
    );
    expect(averagePrecision(curve)).toBeCloseTo(
      mean(frauds, (r) => precision(at(r.score))),
      12,
    );
    expect(bestF1(curve).f1).toBe(Math.max(...rows.map((r) => f1(at(r.score)))));
    expect(recall(at(0))).toBe(1);
  });
  fc.assert(property, { seed: 1 });
});
