import { expect, it } from 'vitest';
import { pickFeatures } from '../../src/domain/matrix.js';
import { FRAUD, LEGITIMATE, UNKNOWN } from '../../src/domain/label.js';
import { Random } from '../../src/domain/random.js';
import { classRatio, rebalance } from '../../src/training/imbalance.js';
import { countLabel, rowsWhere } from '../../src/training/training-set.js';
import { syntheticSet } from './synthetic-set.js';

const set = syntheticSet();
set.labels.fill(UNKNOWN, 1600);

function fraudsOf(some) {
  const rows = rowsWhere(some, (label) => label === FRAUD);
  return rows.map((row) => [...pickFeatures(some.features, [row]).values]);
}

it.each([
  ['weights', 80, 1520, 80],
  ['undersample', 80, 380, 80],
  ['oversample', 320, 1520, 80],
  ['smote', 320, 1520, 320],
])(
  'gives fraud four times the say by %s, on labelled rows only',
  (method, frauds, others, distinct) => {
    const changed = rebalance(set, method, 4, new Random(1));
    const counts = [FRAUD, LEGITIMATE, UNKNOWN].map((label) => countLabel(changed, label));
    expect(counts).toEqual([frauds, others, 0]);
    expect(classRatio(changed)).toBe(19 / 4);
    expect(new Set(fraudsOf(changed).map(String)).size).toBe(distinct);
  },
);

it('makes up frauds that lie between real ones, in real categories', () => {
  const shops = new Set(fraudsOf(set).map((row) => row[4]));
  for (const [level, echo, , , shop] of fraudsOf(rebalance(set, 'smote', 4, new Random(1)))) {
    expect(Math.abs(echo - level - 4)).toBeLessThan(0.4);
    expect(shops).toContain(shop);
  }
});
