import { expect, it } from 'vitest';
import { FRAUD, LEGITIMATE, UNKNOWN } from '../../src/domain/label.js';
import { Random } from '../../src/domain/random.js';
import { sampleRows } from '../../src/training/sampling.js';
import { splitRows, stratifiedFolds } from '../../src/training/split.js';
import { countLabel, rowsWhere } from '../../src/training/training-set.js';
import { syntheticSet } from './synthetic-set.js';

const split = (set, how = 'auto') =>
  splitRows(set, { split: how, share: 0.2 }, true, new Random(1));
const fraudsAmong = (set, rows) => rows.filter((row) => set.labels[row] === FRAUD).length;

it('holds out the latest rows, and never cuts through one instant', () => {
  const set = syntheticSet();
  set.times.fill(set.times[1599], 1599, 1610);
  const { kind, training, validation } = split(set);
  expect([kind, training.at(-1), validation[0], validation.length]).toEqual([
    'time',
    1609,
    1610,
    390,
  ]);
});

it.each([
  ['the data covers under three days', (set) => set.times.set(set.times.map((time) => time / 60))],
  ['the latest rows have no fraud', (set) => set.labels.fill(LEGITIMATE, 1000)],
])('stratifies when %s', (_, change) => {
  const set = syntheticSet();
  change(set);
  const { kind, training, validation } = split(set);
  expect(kind).toBe('stratified');
  expect(fraudsAmong(set, training)).toBe(4 * fraudsAmong(set, validation));
  expect(new Set([...training, ...validation]).size).toBe(training.length + validation.length);
});

it('refuses a split by time that was asked for and cannot work', () => {
  const set = syntheticSet();
  set.labels.fill(LEGITIMATE, 1000);
  expect(() => split(set, 'time')).toThrow('model.validation.split');
});

it('does not validate on recent days in which only frauds have labels', () => {
  const set = syntheticSet();
  for (const row of rowsWhere(set, (label, row) => row >= 1500 && label !== FRAUD))
    set.labels[row] = UNKNOWN;
  expect(Math.max(...split(set).validation)).toBeLessThan(1500);
});

it('gives every fold the same number of frauds', () => {
  const set = syntheticSet();
  const foldOf = stratifiedFolds(set, 4, new Random(1));
  const frauds = [0, 1, 2, 3].map((fold) =>
    fraudsAmong(
      set,
      rowsWhere(set, (_, row) => foldOf[row] === fold),
    ),
  );
  expect(frauds).toEqual([25, 25, 25, 25]);
});

it('samples no fraud away, and weights the rest to stand for all', () => {
  const set = syntheticSet();
  const sample = sampleRows(set, [...set.labels.keys()], 190, new Random(1));
  expect([countLabel(sample, FRAUD), countLabel(sample, LEGITIMATE)]).toEqual([100, 190]);
  expect(sample.weights).toEqual(
    Float32Array.from(sample.labels, (label) => (label === FRAUD ? 1 : 10)),
  );
  expect(sample.times).toEqual(sample.times.toSorted());
});

it('validates on some fraud even when every fraud is newer than the last cleared row', () => {
  const set = syntheticSet();
  set.labels.fill(LEGITIMATE).fill(UNKNOWN, 1500).fill(FRAUD, 1600, 1630);
  expect(fraudsAmong(set, split(set).validation)).toBeGreaterThan(0);
});
