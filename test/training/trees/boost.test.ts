import fc from 'fast-check';
import { expect, it } from 'vitest';
import { noProgress } from '../../../src/domain/progress.js';
import { Random } from '../../../src/domain/random.js';
import { softplus } from '../../../src/models/calibration.js';
import { treeKernel } from '../../../src/models/trees/kernel.js';
import { splitsOf } from '../../../src/models/trees/tree.js';
import { boost } from '../../../src/training/trees/boost.js';
import { gbdtSettings } from '../../../src/training/trees/settings.js';
import { syntheticSet } from '../synthetic-set.js';

const exact = {
  trees: 1,
  leaves: 2,
  rowShare: 1,
  columnShare: 1,
  learningRate: 1,
  minLeafWeight: 0,
  l2: 1,
};

function setOf(kind, values, isFraud) {
  return {
    columns: [{ name: 'x', kind }],
    features: { rows: values.length, width: 1, values: Float32Array.from(values) },
    labels: Int8Array.from(values, (value, row) => Number(isFraud(value, row))),
    weights: null,
  };
}

const fit = (set, settings, validation = null) =>
  boost(set, validation, gbdtSettings.parse(settings), new Random(1), noProgress);
const rootOf = async (set, settings = {}) => (await fit(set, { ...exact, ...settings })).trees[0];
const upTo = (length, valueOf = (row) => row) => Array.from({ length }, (_, row) => valueOf(row));

it('finds the split that a search of every threshold finds', async () => {
  const row = fc.tuple(fc.option(fc.integer({ min: 0, max: 9 }), { nil: NaN }), fc.boolean());
  const property = fc.asyncProperty(fc.array(row, { maxLength: 40 }), async (some) => {
    const rows = [[0, true], [1, false], ...some];
    const rate = rows.filter(([, fraud]) => fraud).length / rows.length;
    const worth = (side) =>
      side.reduce((sum, [, fraud]) => sum + rate - fraud, 0) ** 2 /
      (side.length * rate * (1 - rate) + 1);
    const gains = upTo(10).flatMap((edge) =>
      [(x) => x <= edge, (x) => !(x > edge)].map(
        (isLeft) =>
          worth(rows.filter(([x]) => isLeft(x))) + worth(rows.filter(([x]) => !isLeft(x))),
      ),
    );
    const root = await rootOf(
      setOf(
        'number',
        rows.map(([x]) => x),
        (_, row) => rows[row][1],
      ),
    );
    expect(root.gain ?? 0).toBeCloseTo(Math.max(...gains), 3);
  });
  await fc.assert(property, { seed: 1 });
});

it.each([256, 4096])('cuts off one row in a thousand precisely, with %d bins', async (bins) => {
  const root = await rootOf(
    setOf('number', upTo(50_000), (x) => x >= 49_950),
    { bins },
  );
  expect(Math.abs(root.test - 49_949.5)).toBeLessThanOrEqual(3);
});

it('learns that being missing is itself the sign', async () => {
  const root = await rootOf(
    setOf(
      'number',
      upTo(100, (row) => (row < 10 ? NaN : row)),
      Number.isNaN,
    ),
  );
  expect(root).toMatchObject({ missing: 'right', left: { cover: 90 }, right: { cover: 10 } });
  expect(root.test).toBeGreaterThan(3.4e38);
});

it('groups categories whatever their order, and keeps unseen ones with the crowd', async () => {
  const root = await rootOf(
    setOf(
      'category',
      upTo(600, (row) => row % 6),
      (x) => x === 1 || x === 4,
    ),
  );
  expect(root).toMatchObject({ test: [1, 4], left: { cover: 200 } });
});

it('shrinks a leaf by L1 and L2', async () => {
  // The right leaf has gradient -25 and hessian 12.5.
  const set = setOf('number', upTo(100), (x) => x >= 50);
  expect((await rootOf(set, { l1: 5, l2: 7.5 })).right.value).toBe(1);
  expect(await rootOf(set, { l1: 25 })).toEqual({ value: expect.closeTo(0), cover: 100 });
});

it.each([
  [{ leaves: 4 }, 3],
  [{ leaves: 99, maxDepth: 1 }, 1],
  [{ leaves: 99, minLeafWeight: 1000 }, 0],
])('keeps within %j', async (settings, splits) => {
  expect(splitsOf(await rootOf(syntheticSet(), settings))).toHaveLength(splits);
});

it('stops early, and stores trees that score as they did in training', async () => {
  const validation = syntheticSet({ seed: 2 });
  validation.labels.fill(1, 0, 30);
  const { losses, ...ensemble } = await fit(
    syntheticSet(),
    { learningRate: 0.3, patience: 5 },
    validation,
  );
  expect([ensemble.trees.length, losses.validation.length]).toEqual([losses.kept, losses.kept + 5]);

  const margins = new Float64Array(2000);
  treeKernel(ensemble)(validation.features, 0, 2000, margins);
  const loss = margins.reduce((sum, z, row) => sum + softplus(z) - validation.labels[row] * z, 0);
  expect(loss / 2000).toBeCloseTo(Math.min(...losses.validation), 5);
});

it('weights a sample of rows to stand for all, and keeps each tree to its columns', async () => {
  const { trees } = await fit(syntheticSet(), { trees: 30, rowShare: 0.3, columnShare: 0.4 });
  expect(trees.reduce((sum, { cover }) => sum + cover, 0) / 30 / 2000).toBeCloseTo(1, 1);
  const used = trees.map((tree) => new Set(splitsOf(tree).map(({ feature }) => feature)).size);
  expect(Math.max(...used)).toBe(2);
});
