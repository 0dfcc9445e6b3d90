// Whether retraining keeps blocking what gets no labels, and still learns: `-- [KIND] [FIRST_DAY] [unchanged]`.
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { openFile } from '../../src/app/data-files.js';
import { checkSettings } from '../../src/config/load-settings.js';
import { periodOf, type Dataset } from '../../src/domain/dataset.js';
import { DAY, HOUR } from '../../src/domain/duration.js';
import { FRAUD } from '../../src/domain/label.js';
import { noProgress } from '../../src/domain/progress.js';
import { modelKind } from '../../src/models/model.js';
import { scoresOf } from '../../src/training/retraining/offline.js';
import { replayAttempts } from '../../src/training/retraining/replay-attempts.js';

const BLOCK_AT = 0.5;
/** In the Handbook, every payment above this is fraud. */
const LARGE = 220;
const [kind = 'gbdt', firstDay = '70', unchanged] = process.argv.slice(2);
const trainStart = Date.UTC(2018, 3, 1) + Number(firstDay) * DAY;
const trainEnd = trainStart + 21 * DAY;
const live = trainEnd + 7 * DAY;
const every = 14 * DAY;

/** The new fraud: from the day that the first model goes live, 100 to 130 between 01:00 and 04:00. */
const isPlanted = (time: number, amount: number) =>
  !unchanged &&
  time >= live &&
  amount >= 100 &&
  amount < 130 &&
  Math.abs((time % DAY) - 2.5 * HOUR) < 1.5 * HOUR;

/** Where a model that has learnt the pattern, but not its exact edges, blocks good payments. */
const isNearPlanted = (time: number, amount: number) =>
  amount >= 90 && amount < 140 && time % DAY < 5 * HOUR;

function withPlantedFraud(dataset: Dataset): Dataset {
  async function* batches() {
    for await (const batch of dataset.batches()) {
      const { times, amounts } = batch.transactions;
      const labels = batch.labels.map((label, row) =>
        isPlanted(times[row]!, amounts[row]!) ? FRAUD : label,
      );
      yield { ...batch, labels };
    }
  }
  return { ...dataset, batches };
}

async function measure(path: string): Promise<boolean> {
  // The trees never read the autoencoder.
  const network = kind === 'gbdt' ? { pretrainEpochs: 1, epochRows: 1000 } : {};
  const settings = checkSettings({
    model: { kind: modelKind.parse(kind), maxRows: 50_000, network },
  });
  const file = await openFile(path, settings, noProgress);
  const end = live + 3 * every + 7 * DAY;
  const dataset = withPlantedFraud(await periodOf(file, trainStart - 38 * DAY, end));
  const schedule = { trainStart, trainEnd, every, blockAt: BLOCK_AT };
  let [met, recall] = [true, 0];
  for await (const attempt of replayAttempts(dataset, settings, schedule, noProgress)) {
    const { result, before, batches } = attempt;
    console.log(`${result.outcome}. ${result.reason}`);
    if (!before || !result.candidate) continue;
    const [was, is] = [before, result.candidate].map((bundle) =>
      scoresOf(bundle, batches).map((score) => score >= BLOCK_AT),
    ) as [boolean[], boolean[]];
    const rows = batches
      .flatMap(({ transactions: { times, amounts }, labels }) =>
        Array.from(labels, (label, row) => ({
          fraud: label === FRAUD,
          large: amounts[row]! > LARGE,
          near: isNearPlanted(times[row]!, amounts[row]!),
          planted: isPlanted(times[row]!, amounts[row]!),
        })),
      )
      .map((row, at) => ({ ...row, was: was[at]!, is: is[at]! }));
    const count = (holds: (row: (typeof rows)[number]) => boolean) => rows.filter(holds).length;
    const [large, kept] = [count((r) => r.large && r.was), count((r) => r.large && r.was && r.is)];
    const [goodBefore, good] = [count((r) => !r.fraud && r.was), count((r) => !r.fraud && r.is)];
    const [planted, caught] = [count((r) => r.planted), count((r) => r.planted && r.is)];
    console.log(
      `  On the next ${rows.length} payments, the candidate blocks ${kept} of the ${large} large frauds ` +
        `that the live model would, ${good} good payments against ${goodBefore} ` +
        `(${count((r) => !r.fraud && r.is && r.near)} against ${count((r) => !r.fraud && r.was && r.near)} at the planted pattern's edges), ` +
        `and ${caught} of ${planted} planted frauds against ${count((r) => r.planted && r.was)}.`,
    );
    const isLive = result.outcome === 'passed';
    if (isLive) met &&= kept >= 0.95 * large && good <= 1.1 * goodBefore;
    recall = count((r) => r.planted && (isLive ? r.is : r.was)) / planted;
  }
  console.log(
    `${met ? 'met' : 'MISSED'}: each promotion keeps 95% of large frauds, with 10% more good payments at most`,
  );
  if (unchanged) return met;
  console.log(
    `${recall >= 0.8 ? 'met' : 'MISSED'}: planted fraud ends at a recall of ${recall.toFixed(3)}`,
  );
  return met && recall >= 0.8;
}

const path = join(process.env.FRAUDLINE_DATA ?? '', 'handbook/transactions.csv.gz');
if (!existsSync(path)) {
  console.log('Skipped: set FRAUDLINE_DATA to a folder that holds handbook/transactions.csv.gz.');
} else if (!(await measure(path))) {
  process.exitCode = 1;
}
