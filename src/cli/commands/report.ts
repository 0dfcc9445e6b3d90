import { Option, type Command } from 'commander';
import { report, type ReportOptions } from '../../app/report.js';
import type { OutcomeGroup, OutcomeReport } from '../../reports/outcomes/outcome-report.js';
import {
  caveatsOf,
  groupsTable,
  periodOf,
  totalsTable,
} from '../../reports/outcomes/outcome-tables.js';
import { scoreValue, settingsOf, withConnectionFlags } from '../flags.js';
import { withPeriodFlags } from '../period-flags.js';
import { notice, print, printJson, printTable, showProgress } from '../terminal.js';

function printGroups(title: string, by: string, groups: OutcomeGroup[]): void {
  const { rows, note } = groupsTable(by, groups);
  print(`\n${title}`);
  printTable(rows);
  if (note) print(note);
}

function printReport(result: OutcomeReport): void {
  const { total, by, groups, whatIf, unmatchedLabels } = result;
  print(periodOf(result));
  if (total.payments.count > 0) printTable(totalsTable(result));
  for (const line of caveatsOf(total, unmatchedLabels)) print(line);
  if (by === null || groups.length === 0) return;
  printGroups('As decided', by, groups);
  if (whatIf) printGroups(`Blocking at ${whatIf.score}`, by, whatIf.groups);
}

export function defineReport(program: Command): void {
  withPeriodFlags(withConnectionFlags(program.command('report')))
    .description('tell how much fraud the running system caught and missed, in count and in money')
    .option('--by <what>', 'group by day, rule, model, action or a field')
    .addOption(
      new Option(
        '--at-score <score>',
        'also show what blocking from this score would have done',
      ).argParser(scoreValue),
    )
    .option('--out <file>', 'also write an HTML page with plots')
    .option('--json', 'print the figures as JSON')
    .action(async (flags: ReportOptions & { json?: true }, command: Command) => {
      const result = await report({
        ...flags,
        settings: settingsOf(command),
        progress: showProgress,
      });
      if (flags.json) printJson(result);
      else printReport(result);
      if (flags.out) notice(`Wrote a report to ${flags.out}.`);
    });
}
