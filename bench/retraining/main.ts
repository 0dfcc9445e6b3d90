// Weekly average precision with and without retraining: `-- [simulator|handbook] [KIND]`.
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { backtestRetraining } from '../../src/cli/text/backtest-retraining.js';
import { openFile } from '../../src/app/data-files.js';
import { checkSettings } from '../../src/config/load-settings.js';
import { DAY } from '../../src/domain/duration.js';
import { noProgress } from '../../src/domain/progress.js';
import { modelKind } from '../../src/models/model.js';
import { simulate } from '../../src/simulator/simulate.js';

const [only, kind = 'gbdt'] = process.argv.slice(2);
// Some thirty trainings have to be quick. The trees never read the autoencoder.
const network = kind === 'gbdt' ? { pretrainEpochs: 1, epochRows: 1000 } : {};
const settings = checkSettings({
  model: { kind: modelKind.parse(kind), maxRows: 20_000, network },
});
const weekly = { every: 7 * DAY, json: false };

if (only !== 'handbook') {
  console.log('The simulator, whose fraud changes on 2025-02-12');
  const start = Date.UTC(2025, 0, 1);
  const dataset = simulate({ seed: 1, days: 84, cards: 600, start, driftDay: 42 });
  await backtestRetraining(dataset, settings, { ...weekly, trainStart: start, trainDays: 21 });
}

if (only !== 'simulator') {
  const file = join(process.env.FRAUDLINE_DATA ?? '', 'handbook/transactions.csv.gz');
  if (existsSync(file)) {
    console.log('The Fraud Detection Handbook');
    const dataset = await openFile(file, settings, noProgress);
    await backtestRetraining(dataset, settings, {
      ...weekly,
      trainStart: Date.UTC(2018, 4, 1),
      trainDays: 7,
    });
  } else {
    console.log('Skipped: set FRAUDLINE_DATA to a folder that holds handbook/transactions.csv.gz.');
  }
}
