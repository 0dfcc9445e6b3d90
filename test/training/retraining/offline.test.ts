import { expect, it } from 'vitest';
import { checkSettings } from '../../../src/config/load-settings.js';
import { periodOf, type Dataset } from '../../../src/domain/dataset.js';
import { DAY } from '../../../src/domain/duration.js';
import { noProgress } from '../../../src/domain/progress.js';
import { replayRetraining } from '../../../src/training/retraining/offline.js';
import { day, drifting, quick } from '../../retrainer/support.js';

async function periodsOf(dataset: Dataset) {
  const schedule = { trainStart: day(0), trainEnd: day(7), every: 7 * DAY };
  const periods = [];
  for await (const period of replayRetraining(
    dataset,
    checkSettings(quick),
    schedule,
    noProgress,
  )) {
    periods.push(period);
  }
  return periods;
}

it('recovers from drift through the gate, and decides nothing by what comes later', async () => {
  const periods = await periodsOf(drifting());
  expect(periods.map(({ start }) => start)).toEqual([day(8), day(15), day(22)]);
  const [first, , last] = periods;
  expect(first).toMatchObject({ outcome: 'first', withRetraining: first.withoutRetraining });
  expect(last.outcome).toBe('promoted');
  expect(last.withRetraining).toBeGreaterThan(last.withoutRetraining! + 0.1);

  const shorter = await periodsOf(await periodOf(drifting(), day(0), day(23)));
  expect(shorter.map(({ model }) => model)).toEqual(periods.map(({ model }) => model));
});

it('refuses data that ends before the first model could go live', async () => {
  const week = await periodOf(drifting(), day(0), day(7));
  await expect(periodsOf(week)).rejects.toThrow(/ends before.*--train-days/);
});
