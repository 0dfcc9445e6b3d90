import type { Command } from 'commander';
import { exportHistory, type ExportOptions } from '../../app/export-history.js';
import { settingsOf, withConnectionFlags } from '../flags.js';
import { withPeriodFlags } from '../period-flags.js';
import { count, notice, print, printJson, showProgress } from '../terminal.js';

export function defineExport(program: Command): void {
  withPeriodFlags(withConnectionFlags(program.command('export')))
    .description('write labelled history as CSV or Parquet')
    .requiredOption('--out <file>', 'the file to write: .csv, .csv.gz or .parquet')
    .option(
      '--sql-names',
      'write _ for each dot in a name, and keep names apart whatever their case',
    )
    .option('--json', 'print the summary as JSON')
    .action(
      async (
        { out, json, since, until, sqlNames }: ExportOptions & { json?: true },
        command: Command,
      ) => {
        const settings = settingsOf(command);
        const result = await exportHistory({
          out,
          since,
          until,
          sqlNames,
          settings,
          progress: showProgress,
        });
        for (const set of result.unnamedFeatureSets) {
          notice(
            `No version in the model registry has feature set ${set}, so its features are left empty.`,
          );
        }
        if (json) return printJson(result);
        const labels = `${count(result.frauds)} frauds, ${count(result.unlabelled)} not known`;
        print(`Wrote ${count(result.rows)} rows to ${out}: ${labels}.`);
      },
    );
}
