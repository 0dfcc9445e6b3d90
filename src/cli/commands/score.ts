import type { Command } from 'commander';
import { score, type ScoreOptions } from '../../app/score.js';
import { settingsOf } from '../flags.js';
import { keepHeapTight } from '../v8-flags.js';
import { count, print, printJson, showProgress } from '../terminal.js';
import { printWarnings } from '../text/rules.js';

export function defineScore(program: Command): void {
  program
    .command('score')
    .description('score a file with a bundle')
    .argument('<file>', 'transactions')
    .requiredOption('--bundle <dir>', 'the folder that `train` wrote')
    .requiredOption('--out <file>', 'the CSV file to write')
    .option('--rules <file>', 'rules and lists to apply')
    .option('--json', 'print the summary as JSON')
    .action(async (file: string, flags: ScoreOptions & { json?: true }, command: Command) => {
      const { bundle, out, rules, json } = flags;
      const settings = settingsOf(command);
      keepHeapTight();
      const result = await score(file, { bundle, out, rules, settings, progress: showProgress });
      if (json) return printJson(result);
      print(`Scored ${count(result.rows)} rows into ${out}: ${count(result.alerts)} alerts.`);
      printWarnings({ warnings: result.warnings ?? [] });
    });
}
