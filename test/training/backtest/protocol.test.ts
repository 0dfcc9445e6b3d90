import { describe, expect, it } from 'vitest';
import { checkSettings } from '../../../src/config/load-settings.js';
import { DAY, HOUR } from '../../../src/domain/duration.js';
import { noProgress } from '../../../src/domain/progress.js';
import { rollingFold } from '../../../src/training/backtest/folds.js';
import { replayHistory } from '../../../src/training/backtest/history.js';
import { measureTest, spreadOf } from '../../../src/training/backtest/test-metrics.js';
import { rollingPeriods } from '../../../src/training/backtest/periods.js';
import { cardPrecision } from '../../../src/training/metrics/card-precision.js';
import { batchOf, datasetOf } from '../../support/samples.js';

describe('a rolling fold', () => {
  // Each card pays at noon on each day, and x is a fraud. Labels take two days.
  const drawing = {
    //      warm train wait test after
    early: 'x    ..    ..   ...  .',
    train: '.    .x    ..   ...  .',
    wait1: '.    ..    x.   ...  .',
    wait2: '.    ..    .x   ...  .',
    fresh: '.    ..    ..   x.x  x',
  };

  async function drawnFold(keepKnownCards: boolean) {
    const rows = [...Array(9).keys()].flatMap((day) =>
      Object.entries(drawing).map(([card, marks]) => ({
        id: `${card} ${day}`,
        time: day * DAY + 12 * HOUR,
        card,
        fraud: marks.replaceAll(' ', '')[day] === 'x',
      })),
    );
    const dataset = datasetOf([batchOf(rows)]);
    for await (const { labels } of dataset.batches()) labels.set(rows.map(({ fraud }) => +fraud));
    const { features } = checkSettings({ features: { labelDelay: '2d' } });
    const schedule = { trainStart: '1970-01-02', trainDays: 2, testDays: 3, folds: 1 };
    const periods = rollingPeriods(dataset, schedule, features);
    const history = await replayHistory(dataset, features, periods, noProgress);
    const fold = rollingFold(history, periods[0], keepKnownCards);
    const ids = (some: Iterable<number>) => [...some].map((row) => history.ids[row]);
    return { training: ids(fold.training), test: ids(fold.test), leftOut: ids(fold.leftOut) };
  }

  it('trains, waits for the labels, and tests', async () => {
    const { training, test } = await drawnFold(false);
    const on = (days: number[]) =>
      days.flatMap((day) => Object.keys(drawing).map((card) => `${card} ${day}`));
    expect(training).toEqual(on([1, 2]));
    expect(test).toEqual(on([5, 6, 7]));
  });

  it('leaves a card out from the day after its fraud is reported', async () => {
    const expected = ['train 5', 'train 6', 'wait1 6', 'train 7', 'wait1 7', 'wait2 7'];
    expect((await drawnFold(false)).leftOut).toEqual(expected);
    expect((await drawnFold(true)).leftOut).toEqual([]);
  });
});

describe('the schedule', () => {
  const file = {
    name: 'f.csv',
    firstTime: Date.UTC(2024, 2, 1),
    lastTime: Date.UTC(2024, 3, 4, 9),
  };
  const rules = { timeZone: 'UTC', labelDelay: '7d' };

  it('by default ends with the file, and has the folds that fit', () => {
    const ends = rollingPeriods(file, {}, rules).map(({ testEnd }) => testEnd);
    expect(ends).toEqual([Date.UTC(2024, 2, 22), Date.UTC(2024, 2, 29), Date.UTC(2024, 3, 5)]);
  });

  it('follows local midnights, and waits the whole delay when the clocks change', () => {
    const paris = { ...rules, timeZone: 'Europe/Paris' };
    const [period] = rollingPeriods(file, { trainStart: '2024-03-20', testDays: 1 }, paris);
    expect(period.trainStart).toBe(Date.parse('2024-03-20T00:00+01:00'));
    expect(period.testStart).toBe(Date.parse('2024-04-03T00:00+02:00'));
    expect(period.testStart - period.trainEnd).toBe(7 * DAY);
  });

  it.each([
    [{ folds: 4 }, /from 2024-03-01 to 2024-04-04, but 4 folds .* 42 days .* Use --folds 3/],
    [{ trainStart: '2024-02-29' }, /--train-start of 2024-03-01 or later/],
    [{ trainDays: 30 }, /--split k-fold/],
    [{ trainStart: '2024-02-30' }, /not a date/],
  ])('says why %o does not fit', (schedule, message) => {
    expect(() => rollingPeriods(file, schedule, rules)).toThrow(message);
  });
});

it('ranks cards by their highest score each day, and never checks a caught card again', () => {
  const rows = [
    // day, card, score, fraud
    [0, 'a', 0.9, 0], // Checked for this row, and caught for the next.
    [0, 'a', 0.1, 1],
    [0, 'b', 0.8, 0],
    [0, 'c', 0.7, 1], // Third, so missed.
    [1, 'a', 1.0, 1],
    [1, 'b', 0.6, 1],
    [1, 'c', 0.5, 1],
    [1, 'd', 0.4, 0],
  ] as const;
  const column = (at: number): never[] => rows.map((row) => row[at] as never);
  const truth = { days: column(0), cards: column(1), labels: column(3) };
  expect(cardPrecision(column(2), truth, 2)).toBe((1 / 2 + 2 / 2) / 2);
});

describe('an outcome', () => {
  const outcomeOf = (labels: number[]) =>
    measureTest({
      scores: Float32Array.of(0.9, 0.8, 0.2, 0.1),
      anomalies: new Float32Array(4),
      alerts: Uint8Array.of(1, 1, 0, 0),
      labels: Int8Array.from(labels),
      amounts: Float64Array.of(300, 50, 100, 70),
      weights: Float32Array.of(1, 3, 1, 3),
    });

  it('weighs rows, and counts the money of frauds alone', () => {
    expect(outcomeOf([1, 0, 1, 0])).toMatchObject({
      precision: 0.25,
      recall: 0.5,
      moneyCaught: 0.75,
    });
  });

  it('has no figures with one class, and is then left out of the spread', () => {
    const outcomes = [outcomeOf([0, 0, 0, 0]), outcomeOf([1, 0, 1, 0]), outcomeOf([1, 1, 0, 0])];
    expect(outcomes[0].averagePrecision).toBeNull();
    expect(spreadOf(outcomes).recall).toEqual({ mean: 0.75, deviation: 0.25 });
  });
});
