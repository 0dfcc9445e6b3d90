import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { backtest } from '../../src/app/backtest.js';
import { fraudline, simulatedCsv } from '../support/cli.js';
import { scratchFolder } from '../support/scratch.js';

const model = { network: { hidden: [4], pretrainEpochs: 1 } };
const settings = { features: { set: 'fields' }, model } as const;
const protocol = { split: 'k-fold', folds: 2 } as const;

it('gives each model of a comparison the figures that it gets alone, from one replay', async () => {
  const file = await simulatedCsv();
  const replayed: number[] = [];
  const { comparison, pooled } = await backtest(file, {
    ...protocol,
    settings,
    models: ['tree', 'logistic', 'tree'],
    imbalances: ['weights', 'undersample'],
    progress: (step, done) => step === 'Computing features' && replayed.push(done),
  });
  expect(replayed).toEqual([...new Set(replayed)]);
  expect(comparison!.map(({ kind, imbalance }) => `${kind} ${imbalance}`)).toEqual([
    'tree weights',
    'tree undersample',
    'logistic weights',
    'logistic undersample',
  ]);
  expect(pooled).toEqual(comparison![0].pooled);

  const last = { ...model, kind: 'logistic', imbalance: 'undersample' } as const;
  const alone = await backtest(file, { ...protocol, settings: { ...settings, model: last } });
  expect(alone).toMatchObject({ comparison: null, pooled: comparison![3].pooled });
});

it('compares in the terminal, in JSON and in the report', async () => {
  const cwd = scratchFolder();
  writeFileSync(join(cwd, 'fraudline.yaml'), JSON.stringify(settings));
  const command = ['backtest', await simulatedCsv(), '--split', 'k-fold', '--folds', '2'];
  const run = (...flags: string[]) => fraudline([...command, ...flags], { cwd });

  const json = await run('--model', 'tree,logistic', '--report', 'a.html', '--json');
  const { report, pooled, comparison } = JSON.parse(json.stdout);
  const isFirstBest = pooled.averagePrecision >= comparison[1].pooled.averagePrecision;
  const best = comparison[isFirstBest ? 0 : 1];
  expect(report.detection.averagePrecision).toBeCloseTo(best.pooled.averagePrecision);
  expect(report.detection.chosen).toMatchObject(best.pooled.confusion);
  expect(report.comparison).toMatchObject([{ name: 'tree' }, { name: 'logistic' }]);
  const html = readFileSync(join(cwd, 'a.html'), 'utf8');
  expect(html).toContain(`<h1>Backtest of ${best.kind} `);
  expect(html).toContain(`"AUROC">${comparison[1].test.auroc.mean.toFixed(3)}`);
  expect(html).toContain('<dt>Money caught</dt>');
  expect(html).not.toMatch(/NaN|undefined/);

  const { stdout } = await run('--model', 'tree', '--imbalance', 'weights,smote');
  expect(stdout).toMatch(/tree +weights +0\.\d+.*\n +tree +smote +0\.\d+/);
  const refused = await run('--model', 'tree,trees');
  expect(refused.code).not.toBe(0);
  expect(refused.stderr).toMatch(/--model.*"logistic"/);
});
