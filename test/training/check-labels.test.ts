import { expect, it } from 'vitest';
import { checkLabels } from '../../src/training/check-labels.js';
import { modelSettings } from '../../src/training/settings.js';
import { syntheticSet } from './synthetic-set.js';

const check = (shape, settings = {}, notices = []) =>
  checkLabels(syntheticSet(shape), modelSettings.parse(settings), (line) => notices.push(line));

it.each([
  [{ fraudEvery: 500 }, /4 labelled fraud.*--model autoencoder/],
  [{ fraudEvery: Infinity }, /0 labelled fraud and 2000 legitimate/],
  [{ fraudEvery: 1 }, /not fraud, and the data has 0/],
  [{ rows: 0 }, /at least 50 rows/],
])('says plainly why %j is too little', (shape, message) => {
  expect(() => check(shape)).toThrow(message);
});

it('lets the autoencoder do without frauds, unless the threshold needs them', () => {
  const notices = [];
  expect(check({ fraudEvery: 500 }, { kind: 'autoencoder' }, notices)).toBe(false);
  expect(notices).toEqual([expect.stringContaining('too few labels')]);
  expect(() =>
    check({ fraudEvery: 500 }, { kind: 'autoencoder', threshold: { kind: 'bestF1' } }),
  ).toThrow('alertRate');
});
