import type { Command } from 'commander';
import {
  CONFIG_FILE,
  init,
  SCHEMA_FILE,
  type InitOptions,
  type InitProposal,
} from '../../app/init.js';
import { count, notice, print, printFacts, showProgress } from '../terminal.js';

function list(names: string[]): string {
  return names.map((name) => JSON.stringify(name)).join(', ');
}

function printProposal({ files, roles, filter, leftOut, leaks, doubts }: InitProposal): void {
  const section = (title: string, facts: [string, string][]): void => {
    if (facts.length === 0) return;
    print(title);
    printFacts(Object.fromEntries(facts));
  };
  const columns = Object.entries(roles).map(([role, names]): [string, string] => [
    role,
    list(names) || (role === 'id' ? 'the row number' : 'none'),
  ]);
  section(
    `Wrote ${files.join(' and ')}, from these guesses:`,
    filter ? [['payments', filter], ...columns] : columns,
  );
  section(
    'Left out:',
    Object.entries(leftOut).map(([name, reason]) => [list([name]), reason]),
  );
  section('Check these doubtful guesses:', Object.entries(doubts));
  if (leaks.length > 0)
    notice(
      `warning: ${list(leaks)} may give the label away. Do not add such a column as an input.`,
    );
}

export function defineInit(program: Command): void {
  program
    .command('init')
    .description('propose a config and an Avro schema for your own data')
    .argument('<file>', 'transactions, in any layout')
    .option('--out <dir>', `where to write ${CONFIG_FILE} and ${SCHEMA_FILE}`, '.')
    .option(
      '--code-page <name>',
      'the encoding of a file that is neither Unicode nor Western European',
    )
    .option('--sheet <name>', 'the sheet of a workbook that has several')
    .option('--force', 'replace them if they are there')
    .action(async (file: string, flags: InitOptions) => {
      const { rows, files } = await init(file, {
        ...flags,
        progress: showProgress,
        onProposal: printProposal,
      });
      const config = flags.out === '.' ? '' : ` --config ${files[0]!}`;
      print(
        `\nAll ${count(rows)} rows can be read. Next: fraudline train ${file} --out bundle${config}`,
      );
    });
}
