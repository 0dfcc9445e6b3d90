import fc from 'fast-check';
import { expect, it } from 'vitest';
import { Random } from '../../../src/domain/random.js';
import { averagePrecision, rankingCurve } from '../../../src/training/metrics/curve.js';
import { compareModels } from '../../../src/training/retraining/gate.js';
import { retrainSettings } from '../../../src/training/retraining/settings.js';

const { gate } = retrainSettings.parse({ gate: { resamples: 200 } });
const labels = Int8Array.from({ length: 1000 }, (_, row) => Number(row < 50));
const scoresOf = (random: Random, skill: number) =>
  Float32Array.from(labels, (label) => label * skill + random.normal());

it('measures the same weighted average precision as the rest of training, ties included', () => {
  const row = fc.record({
    score: fc.nat(5),
    label: fc.nat(1),
    weight: fc.integer({ min: 1, max: 9 }),
  });
  const property = fc.property(fc.array(row, { minLength: 1 }), (rows) => {
    const live = Float32Array.from(rows, ({ score }) => score);
    const truth = {
      labels: rows.map(({ label }) => label),
      weights: rows.map(({ weight }) => weight),
    };
    const comparison = compareModels({ candidate: live, live }, truth, gate, 1);
    expect(comparison.live).toBeCloseTo(averagePrecision(rankingCurve(live, truth)), 9);
    // Only a paired bootstrap finds no spread at all between a model and itself.
    expect(comparison.leastGain).toBe(0);
  });
  fc.assert(property, { seed: 1, numRuns: 50 });
});

it('passes a better model nearly always, and an equal one about as seldom as it promises', () => {
  const random = new Random(1);
  const passes = (skill: number) =>
    Array.from({ length: 60 }, (_, seed) => {
      const scores = { candidate: scoresOf(random, skill), live: scoresOf(random, 1.5) };
      return compareModels(scores, { labels }, gate, seed).leastGain;
    }).filter((gain) => gain > 0).length;
  expect(passes(1.5)).toBeLessThanOrEqual(7);
  expect(passes(3)).toBeGreaterThanOrEqual(57);
});
