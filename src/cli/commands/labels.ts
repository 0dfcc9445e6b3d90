import { Option, type Command } from 'commander';
import {
  importLabels,
  type ImportedLabels,
  type ImportLabelsOptions,
} from '../../app/import-labels.js';
import { printable } from '../../domain/masking.js';
import { settingsOf, withConnectionFlags } from '../flags.js';
import { count, notice, print, printJson, showProgress } from '../terminal.js';

function printImport(result: ImportedLabels, dryRun: boolean): void {
  const { rows, matched, unchanged, unmatched, blank, published, unmatchedExamples } = result;
  print(
    `Read ${count(rows)} rows: ${count(matched)} matched, ${count(unchanged)} changed nothing, ` +
      `${count(unmatched)} matched no payment${blank > 0 ? `, ${count(blank)} have no verdict` : ''}.`,
  );
  if (unmatched > 0) {
    const examples = unmatchedExamples.map(printable).join(', ');
    print(`Not in history: ${examples}${unmatched > unmatchedExamples.length ? ', ...' : '.'}`);
  }
  const waiting = unmatched > 0 ? ' Those with no payment wait for it.' : '';
  print(dryRun ? 'Nothing was published.' : `Labels published: ${count(published)}.${waiting}`);
}

export function defineLabels(program: Command): void {
  const labels = program.command('labels').description('give verdicts on past payments');
  withConnectionFlags(labels.command('import'))
    .description("publish a file of chargebacks or analysts' verdicts")
    .argument('<file>', 'a row for each label, with the id of its payment')
    .option('--id-column <name>', 'the id of the payment (default: transactionId, or as in fields)')
    .option('--label-column <name>', 'the verdict (default: fraud, or as in fields)')
    .option('--time-column <name>', 'when the verdict was given (default: labelledAt, or else now)')
    .addOption(new Option('--all-fraud', 'every row is a fraud').conflicts('labelColumn'))
    .option('--dry-run', 'count, and publish nothing')
    .option('--json', 'print the counts as JSON')
    .action(
      async (file: string, flags: ImportLabelsOptions & { json?: true }, command: Command) => {
        const options = { ...flags, settings: settingsOf(command), progress: showProgress, notice };
        const result = await importLabels(file, options);
        if (flags.json) printJson(result);
        else printImport(result, flags.dryRun ?? false);
      },
    );
}
