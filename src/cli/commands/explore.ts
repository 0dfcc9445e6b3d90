import type { Command } from 'commander';
import { explore } from '../../app/explore.js';
import { fraudShare } from '../../reports/classes.js';
import type { Exploration } from '../../reports/explore/exploration.js';
import { summaryCells } from '../../reports/explore/explore-page.js';
import { clockTime, fixed, percent } from '../../reports/page/format.js';
import { settingsOf } from '../flags.js';
import {
  count,
  notice,
  print,
  printFacts,
  printJson,
  printTable,
  showProgress,
} from '../terminal.js';

function printExploration({ balance, days, bucketEdges, amounts, numbers }: Exploration): void {
  printFacts({
    rows: count(balance.rows),
    frauds: `${count(balance.fraud)} (${percent(fraudShare(balance))})`,
    unlabelled: count(balance.unlabelled),
    days: `${count(days.length)}, from ${days[0]!.day} to ${days.at(-1)!.day}`,
    'bucket edges': bucketEdges.map(clockTime).join(', '),
  });
  print('');
  printTable(
    Object.entries(amounts).map(([name, each]) => ({ amounts: name, ...summaryCells(each) })),
  );
  print('');
  printTable(
    numbers.map(({ column, missing, summary, correlation }) => ({
      column,
      missing: count(missing),
      ...summaryCells(summary),
      correlation: fixed(correlation),
    })),
  );
}

export function defineExplore(program: Command): void {
  program
    .command('explore')
    .description("describe a file's classes, days, amounts and columns")
    .argument('<file>', 'transactions, with or without labels')
    .option('--out <file>', 'write an HTML report with charts')
    .option('--json', 'print the figures as JSON')
    .action(
      async (file: string, { out, json }: { out?: string; json?: true }, command: Command) => {
        const settings = settingsOf(command);
        const exploration = await explore(file, { out, settings, progress: showProgress });
        (json ? printJson : printExploration)(exploration);
        if (out) notice(`Wrote a report to ${out}.`);
      },
    );
}
