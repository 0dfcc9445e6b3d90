import type { Command } from 'commander';
import { checkSettings } from '../../config/load-settings.js';
import { noProgress } from '../../domain/progress.js';
import { fraudShare } from '../../reports/classes.js';
import { exploreDataset, type Exploration } from '../../reports/explore/exploration.js';
import { explorePage, summaryCells } from '../../reports/explore/explore-page.js';
import { clockTime, fixed, percent } from '../../reports/page/format.js';
import { renderPage } from '../../reports/page/page.js';
import { openFile, type CommonOptions } from '../data-files.js';
import { settingsOf } from '../flags.js';
import { expectWritable, writeReport } from '../report-file.js';
import {
  count,
  notice,
  print,
  printFacts,
  printJson,
  printTable,
  showProgress,
} from '../terminal.js';

export interface ExploreOptions extends CommonOptions {
  /** An HTML file for the report. */
  readonly out?: string;
}

/** Describes a file's classes, days, amounts and columns. */
export async function explore(file: string, options: ExploreOptions = {}): Promise<Exploration> {
  const { out, progress = noProgress } = options;
  const settings = checkSettings(options.settings);
  await expectWritable(out);
  const dataset = await openFile(file, settings, progress);
  const exploration = await exploreDataset(dataset, settings.features.timeZone, progress);
  if (out !== undefined) await writeReport(out, await renderPage(explorePage(exploration)));
  return exploration;
}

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
