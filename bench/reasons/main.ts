import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { atLeast, formatResult, meanResult } from '../accuracy/result.js';
import { explainFold, readScenarios, type Caught } from './handbook.js';

const FILE = 'handbook/transactions.csv.gz';
const TARGET = atLeast(0.8);

/** This payment's own amount. A card's recent spending does not count. */
const AMOUNT = /^amount$|\.amount(Ratio|Deviation)\./;
/** What labels say of the merchant. Its traffic and its amounts do not count. */
const MERCHANT = /^merchant\.(fraud|runCardFrauds|sinceFraud|sinceLegitimate)/;

const claims = [
  { scenarios: ['1', '3'], about: 'the amount', pattern: AMOUNT, target: TARGET },
  { scenarios: ['1'], about: 'the amount', pattern: AMOUNT },
  { scenarios: ['3'], about: 'the amount', pattern: AMOUNT },
  { scenarios: ['2'], about: "the merchant's frauds", pattern: MERCHANT, target: TARGET },
];

function report(caught: Caught[], scenarioOf: Map<string, string>, judged: boolean): void {
  for (const { scenarios, about, pattern, target } of claims) {
    const own = caught.filter(({ id }) => scenarios.includes(scenarioOf.get(id)!));
    const hits = own.filter(({ reasons }) => pattern.test(reasons[0]?.feature ?? '')).length;
    const name = `  scenario ${scenarios.join(' and ')}: ${about}, ${hits} of ${own.length}`;
    const result = meanResult(name, [hits / own.length], judged ? target : undefined);
    console.log(formatResult(result));
    if (result.target?.met === false) process.exitCode = 1;
  }
}

const { values: flags } = parseArgs({
  options: {
    'train-start': { type: 'string', default: '2018-07-25' },
    list: { type: 'boolean' },
    cost: { type: 'boolean' },
  },
});
const folder = process.env.FRAUDLINE_DATA;
if (!folder || !existsSync(join(folder, FILE))) {
  console.log(`Skipped: set FRAUDLINE_DATA to a folder that holds ${FILE}.`);
  if (process.env.CI) process.exitCode = 1;
} else {
  const { caught, measureCost } = await explainFold(join(folder, FILE), flags['train-start']);
  const scenarioOf = await readScenarios(join(folder, FILE));
  for (const { id, reasons } of flags.list ? caught : []) {
    console.log(`scenario ${scenarioOf.get(id)}: ${reasons.map(({ text }) => text).join('; ')}`);
  }
  console.log(`Top reasons of caught frauds, fold from ${flags['train-start']}`);
  const counted = caught.filter(({ knownCard }) => !knownCard);
  report(counted, scenarioOf, true);
  console.log('With the cards that were already known to have had a fraud');
  report(caught, scenarioOf, false);
  if (flags.cost) console.log(`Explaining a row costs ${measureCost().toFixed(1)}× scoring it.`);
}
