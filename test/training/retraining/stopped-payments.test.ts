import { expect, it } from 'vitest';
import { checkSettings } from '../../../src/config/load-settings.js';
import { DAY } from '../../../src/domain/duration.js';
import { FRAUD } from '../../../src/domain/label.js';
import { noProgress } from '../../../src/domain/progress.js';
import type { Model } from '../../../src/models/model.js';
import { judge } from '../../../src/training/retraining/gate-result.js';
import { scoresOf } from '../../../src/training/retraining/offline.js';
import { replayAttempts } from '../../../src/training/retraining/replay-attempts.js';
import { stillStopped } from '../../../src/training/retraining/stopped-payments.js';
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
  expect(result).toMatchObject({ outcome: 'passed', figures: { stillStopped: 1 } });
  expect(result.figures.imputedFrauds).toBeGreaterThan(200);
  const frauds = batches.flatMap(({ labels }) => Array.from(labels, (label) => label === FRAUD));
  const wrong = scoresOf(live, batches).filter((score, row) => score >= 0.5 !== frauds[row]);
  expect(wrong.length / frauds.length).toBeLessThan(0.005);
});

it('refuses a better-ranking candidate that lets through what is stopped today', () => {
  const model = { threshold: { score: 0.6 } } as Model;
  // The last was stopped by a list, not for its score.
  const live = Float32Array.of(1, 1, 1, 1, 0);
  const weights = new Float32Array(5).fill(1);
  const share = stillStopped({ live, candidate: Float32Array.of(1, 0, 0, 0, 0) }, weights, model);
  const comparison = { candidate: 0.9, live: 0.5, leastGain: 0.3, stillStopped: share };
  const { gate } = checkSettings().retrain;
  expect(judge({} as never, comparison, { gateFrauds: 50 }, gate)).toMatchObject({
    outcome: 'rejected',
    reason: expect.stringContaining('25.0% of the fraud that is stopped today'),
  });
});
