import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { openDataset } from '../../../src/adapters/files/open-dataset.js';
import { backtest, type BacktestOptions } from '../../../src/app/backtest.js';
import { simulate } from '../../../src/simulator/simulate.js';
import { fraudline, simulatedCsv } from '../../support/cli.js';
import { scoreOffline } from '../../support/samples.js';
import { scratchFolder } from '../../support/scratch.js';

const settings = {
  features: { labelDelay: '2d' },
  model: { kind: 'gbdt', gbdt: { trees: 30 }, network: { pretrainEpochs: 1 } },
} as const;
// Training starts with the file, so that it reads the plan's own bucket edges.
const rolling = { settings, trainStart: '2018-04-01', trainDays: 10, testDays: 4, folds: 2 };
const payments = () =>
  simulatedCsv(simulate({ seed: 1, days: 20, cards: 200, start: Date.UTC(2018, 3, 1) }));

type Row = Record<'id' | 'time' | 'card' | 'merchant' | 'amount' | 'label', string>;

function rowsOf(file: string) {
  const [header, ...lines] = readFileSync(file, 'utf8').trimEnd().split('\n');
  const names = header.split(',');
  return lines.map((line) => Object.fromEntries(line.split(',').map((v, i) => [names[i], v])));
}

function edited(file: string, change: (row: Row) => Partial<Row> | false) {
  const rows = rowsOf(file).map((row) => ({ ...row, ...change(row) }));
  const path = join(scratchFolder(), 'edited.csv');
  writeFileSync(path, [Object.keys(rows[0]), ...rows.map(Object.values)].join('\n'));
  return path;
}

/** The scores of the first fold, which tests from the 13th to the 16th, around a date. */
async function scoresAround(file: string, date: string) {
  const [{ ids, scores, bundle }] = (await backtest(file, rolling)).folds;
  const times = new Map(rowsOf(file).map(({ id, time }) => [id, time]));
  const before = scores.filter((_, row) => times.get(ids[row]) < date);
  expect(before.length).toBeGreaterThan(100);
  return { model: bundle.id, before, after: scores.slice(before.length) };
}

it('changes no earlier score when later transactions change', async () => {
  const file = await payments();
  const changed = edited(
    file,
    ({ time, amount }) =>
      time >= '2018-04-15' && {
        time: `${time.slice(0, 11)}23${time.slice(13)}`,
        amount: `${amount}e1`,
      },
  );
  const original = await scoresAround(file, '2018-04-15');
  const other = await scoresAround(changed, '2018-04-15');
  expect(other).toMatchObject({ model: original.model, before: original.before });
  expect(other.after).not.toEqual(original.after);
});

it('changes no score when a label changes that has not yet arrived', async () => {
  const file = await payments();
  // The first label of the 11th arrives as the test starts.
  const flipFrom = (date: string) =>
    edited(file, ({ time, label }) => time >= date && { label: label === '1' ? '0' : '1' });
  const original = await scoresAround(file, '2018-04-15');
  const unseen = await scoresAround(flipFrom('2018-04-13'), '2018-04-15');
  expect(unseen).toMatchObject({ model: original.model, before: original.before });

  const seenInTest = await scoresAround(flipFrom('2018-04-11'), '2018-04-15');
  expect(seenInTest.model).toBe(original.model);
  expect(seenInTest.before).not.toEqual(original.before);
});

it("writes, for every transaction of a test period, what `score` gives with the fold's bundle", async () => {
  const [file, scores] = [await payments(), join(scratchFolder(), 'scores.csv')];
  const { folds } = await backtest(file, { ...rolling, scores });
  const source = rowsOf(file);
  const expected = [];
  for (const [fold, { bundle, period, leftOut }] of folds.entries()) {
    expect(leftOut).toBeGreaterThan(0);
    const offline = await scoreOffline(await openDataset(file), bundle);
    for (const [row, [id, score]] of offline.entries()) {
      const time = Date.parse(source[row].time);
      if (time < period!.testStart || time >= period!.testEnd) continue;
      expected.push({ fold: String(fold), id, score: String(score) });
    }
  }
  expect(rowsOf(scores)).toEqual(expected);
});

it('tests each row once in k folds, and weighs legitimate rows', async () => {
  const file = await payments();
  const options = { settings, split: 'k-fold', folds: 3, legitimateWeight: 4 } as const;
  const { folds, pooled } = await backtest(file, options);
  const source = rowsOf(file);
  expect(folds.flatMap(({ ids }) => ids).sort()).toEqual(source.map(({ id }) => id).sort());
  const frauds = folds.map(({ test }) => test.frauds);
  expect(Math.max(...frauds) - Math.min(...frauds)).toBeLessThanOrEqual(1);
  const { falsePositives, trueNegatives } = pooled.confusion;
  expect(falsePositives + trueNegatives).toBe(4 * source.filter((row) => row.label === '0').length);

  const holdout = await backtest(file, { ...options, split: 'holdout' });
  expect(holdout.folds.map(({ test }) => test)).toEqual([folds[0].test]);
});

it.each<[string, (row: Row) => string, RegExp]>([
  ['one class', () => '0', /has no row labelled fraud/],
  ['no labels', () => '', /has no row labelled fraud/],
  [
    'too few frauds',
    ({ time, label }) => (time < '2018-04-11' ? '0' : label),
    /^Fold 0 \(training 2018-04-01 to 2018-04-10\): .* at least 10 rows of each class/,
  ],
])('says plainly that there is %s', async (_, label, message) => {
  const file = edited(await payments(), (row) => ({ label: label(row) }));
  await expect(backtest(file, rolling)).rejects.toThrow(message);
});

it.each<[BacktestOptions, RegExp]>([
  [{ folds: 1.5 }, /--folds must be a whole number/],
  [{ split: 'k-fold', folds: 1 }, /from 2 to 100/],
  [{ split: 'holdout', trainDays: 3 }, /ignores time/],
  [{ scores: 'no/such/folder.csv' }, /folder does not exist/],
])('refuses %o', async (options, message) => {
  await expect(backtest(await payments(), { settings, ...options })).rejects.toThrow(message);
});

it('prints the same figures as a table and as JSON', async () => {
  const flags =
    '--model logistic --label-delay 2d --train-days 12 --test-days 5 --threshold recall=0.5';
  const args = ['backtest', await payments(), ...flags.split(' ')];
  const env = { FRAUDLINE_MODEL_NETWORK_PRETRAIN_EPOCHS: '1' };
  const table = await fraudline(args, { env });
  const json = await fraudline([...args, '--json'], { env });
  const [{ dates, test, leftOut }] = JSON.parse(json.stdout).folds;
  expect(dates.test).toEqual(['2018-04-16', '2018-04-20']);
  const figures = [test.auroc, test.averagePrecision].map((value) => value.toFixed(3));
  expect(table.stdout).toMatch(new RegExp(`fold 0 test +${figures.join(' +')}`));
  expect(table.stdout).toContain(`Left out ${leftOut} test rows`);
});
