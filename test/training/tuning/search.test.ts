import { expect, it } from 'vitest';
import { Random } from '../../../src/domain/random.js';
import { modelKind } from '../../../src/models/model.js';
import { modelSettings } from '../../../src/training/settings.js';
import { defaultSpace } from '../../../src/training/tuning/default-spaces.js';
import { tuningFolds } from '../../../src/training/tuning/folds.js';
import { createSampler } from '../../../src/training/tuning/samplers.js';
import { searchSpace } from '../../../src/training/tuning/settings.js';
import { dimensionsOf, parametersAt, withParameters } from '../../../src/training/tuning/space.js';
import { syntheticSet } from '../synthetic-set.js';

const base = modelSettings.parse({});
const dimensions = (space: unknown) => dimensionsOf(searchSpace.parse(space), base);

it.each(modelKind.options)("draws only valid settings from %s's own space", (kind) => {
  const space = dimensionsOf(defaultSpace(kind), base);
  const sampler = createSampler('random', space, new Random(1));
  for (let turn = 0; turn < 30; turn++) {
    const parameters = parametersAt(space, sampler.propose(turn, [])!);
    expect(withParameters(base, parameters)).not.toEqual(base);
  }
});

it('visits each point of a grid once, in whole numbers where the setting needs them', () => {
  const space = dimensions({ 'gbdt.leaves': { min: 4, max: 20, log: true }, balance: [0, 1] });
  const sampler = createSampler('grid', space, new Random(1));
  const visited = Array.from({ length: sampler.size }, (_, turn) =>
    Object.values(parametersAt(space, sampler.propose(turn, [])!)).join(),
  );
  expect(visited.sort()).toEqual(['20,0', '20,1', '4,0', '4,1', '9,0', '9,1']);
});

it('ends a random search that has tried everything', () => {
  const sampler = createSampler('random', dimensions({ balance: [0, 1] }), new Random(1));
  expect([0, 1, 2].map((turn) => sampler.propose(turn, []) !== null)).toEqual([true, true, false]);
});

it('comes closer to a peak by TPE than at random', () => {
  const range = { min: 0, max: 1 };
  const space = dimensions({ balance: range, 'gbdt.l1': range, 'gbdt.l2': range, seed: [1, 2, 3] });
  const height = ([a, b, c, d]: number[]) => -Math.hypot(a - 0.2, b - 0.7, c - 0.5) - +(d > 1 / 3);
  const meanMiss = (method: 'tpe' | 'random') => {
    let sum = 0;
    for (let seed = 0; seed < 30; seed++) {
      const sampler = createSampler(method, space, new Random(seed));
      const seen = [];
      for (let turn = 0; turn < 40; turn++) {
        const point = sampler.propose(turn, seen.slice(0, sampler.needs(turn)))!;
        seen.push({ point, value: height(point) });
      }
      sum -= Math.max(...seen.map(({ value }) => value));
    }
    return sum / 30;
  };
  expect(meanMiss('tpe')).toBeLessThan(0.7 * meanMiss('random'));
});

it.each([
  [{ 'gbdt.leafs': [4] }, /gbdt.leafs.*no such setting/],
  [{ balance: { min: 0, max: 2 } }, /"balance":2/],
  [{}, /tune.space is empty/],
])('refuses the space %j', (space, message) => {
  expect(() => dimensions(space)).toThrow(message);
});

it('tests each fold in time on rows later than all that it trains on', () => {
  const { split, folds } = tuningFolds(
    syntheticSet({ rows: 1800 }),
    { split: 'auto', folds: 3 },
    1,
  );
  expect(split).toBe('time');
  expect(folds.map(({ training, test }) => [training.at(-1), test[0], test.at(-1)])).toEqual([
    [899, 900, 1199],
    [1199, 1200, 1499],
    [1499, 1500, 1799],
  ]);
});

it('stratifies where frauds are few, and says so where they are too few', () => {
  const foldsFor = (fraudEvery: number) =>
    tuningFolds(syntheticSet({ fraudEvery }), { split: 'auto', folds: 3 }, 1);
  expect(foldsFor(100).split).toBe('stratified');
  expect(() => foldsFor(200)).toThrow(/the data has 10 of the rarer class/);
});
