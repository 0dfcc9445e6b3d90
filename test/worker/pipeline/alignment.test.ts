import { expect, it } from 'vitest';
import { MINUTE } from '../../../src/domain/duration.js';
import { Alignment } from '../../../src/worker/pipeline/alignment.js';

const times = (...all: number[]) => new Map(all.entries());

it('holds a worker to the slowest of the others, but not to one that has caught up', () => {
  const alignment = new Alignment([1, 2], 10);
  alignment.update(100, times(100, 50, Infinity), 0);
  expect([alignment.limit, alignment.isDue(100, 1)]).toEqual([60, true]);
  alignment.update(100, times(100, 95, Infinity), 5);
  expect([alignment.limit, alignment.isDue(100, 6), alignment.isDue(100, 1005)]).toEqual([
    105,
    false,
    true,
  ]);
});

it('gives up on a partition that does not move, until it does', () => {
  const alignment = new Alignment([1], 10);
  const limits = [0, 4999, 5000].map(
    (now) => (alignment.update(100, times(100), now), alignment.limit),
  );
  alignment.update(200, times(200, 7), 6000);
  expect([...limits, alignment.limit]).toEqual([-Infinity, -Infinity, Infinity, 17]);
});

it('bounds the wait of one backlog', () => {
  const alignment = new Alignment([1], 10);
  let now = 0;
  do alignment.update(1e9, times(1e9, now), (now += 1000));
  while (alignment.limit < Infinity && now < 60 * MINUTE);
  expect(now).toBe(5 * MINUTE + 2000);
});

it('never asks when the worker is alone', () => {
  expect(new Alignment([], 10).isDue(100, 1e6)).toBe(false);
});
