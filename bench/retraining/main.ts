// Weekly average precision with and without retraining: `-- [simulator|handbook] [KIND]`.
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { backtestRetraining } from '../../src/app/backtest-retraining.js';
import { checkSettings } from '../../src/config/load-settings.js';
import type { Dataset } from '../../src/domain/dataset.js';
import { DAY } from '../../src/domain/duration.js';
import { modelKind } from '../../src/models/model.js';
import { simulate } from '../../src/simulator/simulate.js';

const [only, kind = 'gbdt'] = process.argv.slice(2);
// Some thirty trainings have to be quick. The trees never read the autoencoder.
const network = kind === 'gbdt' ? { pretrainEpochs: 1, epochRows: 1000 } : {};
const settings = checkSettings({
  model: { kind: modelKind.parse(kind), maxRows: 20_000, network },
});

async function retrainWeekly(source: string | Dataset, trainStart: string, trainDays: number) {
  const options = { settings, every: 7 * DAY, trainStart, trainDays };
  const { periods, mean } = await backtestRetraining(source, options);
  const columns = ['date', 'rows', 'frauds', 'outcome', 'withRetraining', 'withoutRetraining'];
  console.table([...periods, { date: 'mean', ...mean }], columns);
}

if (only !== 'handbook') {
  console.log('The simulator, whose fraud changes on 2025-02-12');
  const start = Date.UTC(2025, 0, 1);
  const dataset = simulate({ seed: 1, days: 84, cards: 600, start, driftDay: 42 });
  await retrainWeekly(dataset, '2025-01-01', 21);
}

if (only !== 'simulator') {
  const file = join(process.env.FRAUDLINE_DATA ?? '', 'handbook/transactions.csv.gz');
  if (existsSync(file)) {
    console.log('The Fraud Detection Handbook');
    await retrainWeekly(file, '2018-05-01', 7);
  } else {
    console.log('Skipped: set FRAUDLINE_DATA to a folder that holds handbook/transactions.csv.gz.');
  }
}
