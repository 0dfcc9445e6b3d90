import { expect, it } from 'vitest';
import { checkSettings } from '../../../src/config/load-settings.js';
import { DAY } from '../../../src/domain/duration.js';
import { FRAUD, LEGITIMATE, UNKNOWN } from '../../../src/domain/label.js';
import { noProgress } from '../../../src/domain/progress.js';
import { compareStops } from '../../../src/training/retraining/compare-stops.js';
import { judge } from '../../../src/training/retraining/gate-result.js';
import { leastShift } from '../../../src/training/retraining/lower-scores.js';
import { scoresOf } from '../../../src/training/retraining/offline.js';
import { withoutOutdatedRows } from '../../../src/training/retraining/outdated-rows.js';
import { replayAttempts } from '../../../src/training/retraining/replay-attempts.js';
import { day, quick } from '../../retrainer/support.js';
import { batchOf, datasetOf } from '../../support/samples.js';

/** Amounts above 950 are fraud. From day 8, so are those below 30. */
function payments() {
  const rows = Array.from({ length: 12_000 }, (_, at) => ({
    time: day(at / 400),
    amount: (at * 617) % 1000,
  }));
  const isFraud = ({ time, amount }: (typeof rows)[0]) =>
    amount > 950 || (time > day(8) && amount < 30);
  const dataset = datasetOf([batchOf(rows)]);
  const batch = (dataset.batches() as { labels: Int8Array }[])[0];
  batch.labels.set(rows.map((row) => Number(isFraud(row))));
  return dataset;
}

it('goes on blocking what gets no labels, and learns a new fraud meanwhile', async () => {
  const schedule = { trainStart: day(0), trainEnd: day(7), every: 20 * DAY, blockAt: 0.5 };
  // No labelled example of the large frauds is left in what the second model learns from.
  const settings = checkSettings({ ...quick, retrain: { ...quick.retrain, span: '18d' } });
  const attempts = [];
  for await (const attempt of replayAttempts(payments(), settings, schedule, noProgress)) {
    attempts.push(attempt);
  }
  const { result, live, batches } = attempts[1];
  expect(result).toMatchObject({ outcome: 'passed' });
  expect(result.figures.stillStopped).toBeGreaterThan(0.95);
  expect(result.figures.imputedFrauds).toBeGreaterThan(200);
  const frauds = batches.flatMap(({ labels }) => Array.from(labels, (label) => label === FRAUD));
  const wrong = scoresOf(live, batches).filter((score, row) => score >= 0.5 !== frauds[row]);
  expect(wrong.length / frauds.length).toBeLessThan(0.005);
});

/** The gate's verdict on a candidate that ranks better. Each row is a label and the two scores. */
function verdictOn(rows: number[][], gate = {}) {
  const [labels, live, candidate] = [0, 1, 2].map((at) =>
    Float32Array.from(rows, (row) => row[at]),
  );
  const stops = { ...compareStops({ live, candidate }, { labels }, 0.5), scoreShift: 0 };
  const comparison = { candidate: 0.9, live: 0.5, leastGain: 0.3, stops };
  const { retrain } = checkSettings({ retrain: { gate } });
  return judge({} as never, comparison, { gateFrauds: 50 }, retrain.gate);
}

it('refuses a better-ranking candidate that lets through what is stopped today', () => {
  const stoppedByList = [UNKNOWN, 0, 0];
  const rows = [[UNKNOWN, 1, 1], ...Array(3).fill([UNKNOWN, 1, 0]), stoppedByList];
  expect(verdictOn(rows)).toMatchObject({
    outcome: 'rejected',
    reason: expect.stringContaining('25.0% of the fraud that is stopped today'),
  });
});

it('refuses one that stops many more good payments, unless that is allowed', () => {
  const stopping = (good: number) => [
    ...Array(400).fill([UNKNOWN, 0.75, 0.9]),
    ...Array(good).fill([LEGITIMATE, 0.1, 0.6]),
  ];
  expect(verdictOn(stopping(4)).outcome).toBe('passed');
  expect(verdictOn(stopping(16))).toMatchObject({
    outcome: 'rejected',
    reason: expect.stringContaining('116.0 good payments (at most 122.6) against 100.0'),
  });
  expect(verdictOn(stopping(16), { maxMoreGoodStopped: null }).outcome).toBe('passed');
});

it('lowers scores no more than it must, and not at all if that cannot help', () => {
  const scores = Float32Array.of(0.6);
  expect(leastShift(scores, ([score]) => score < 0.5)).toBe(0.45);
  expect(leastShift(scores, () => false)).toBe(0);
});

it('leaves out the legitimate rows that a new fraud contradicts, and no others', async () => {
  const amounts = Float64Array.from({ length: 8000 }, (_, at) => (at * 617) % 1000);
  const times = amounts.map((_, at) => day(at / 400));
  const isFraud = (at: number) => amounts[at] < 50 && times[at] >= day(14);
  const set = {
    columns: [{ name: 'amount', kind: 'number' as const }],
    features: { rows: amounts.length, width: 1, values: Float32Array.from(amounts) },
    labels: Int8Array.from(amounts, (_, at) => Number(isFraud(at))),
    ...{ times, amounts, weights: null },
  };
  const kept = await withoutOutdatedRows(set, 1, noProgress);
  const count = ({ amounts, labels }, holds) =>
    amounts.filter((amount, at) => holds(amount, labels[at])).length;
  expect(count(kept, (amount, label) => amount < 40 && label === LEGITIMATE)).toBe(0);
  const isCurrent = (amount, label) => amount > 60 || label === FRAUD;
  expect(count(kept, isCurrent)).toBe(count(set, isCurrent));
});
