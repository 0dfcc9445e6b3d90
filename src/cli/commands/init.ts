import type { Command } from 'commander';
import {
  CONFIG_FILE,
  init,
  SCHEMA_FILE,
  type InitOptions,
  type InitProposal,
} from '../../app/init.js';
import { initFromTopic } from '../../app/init-topic.js';
import { FraudlineError } from '../../domain/errors.js';
import { settingFlag, settingsOf } from '../flags.js';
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
    list(names) || (role === 'id' ? 'its position' : 'none'),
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

async function fromFile(file: string, flags: InitOptions): Promise<void> {
  const { rows, files } = await init(file, {
    ...flags,
    progress: showProgress,
    onProposal: printProposal,
  });
  const config = flags.out === '.' ? '' : ` --config ${files[0]!}`;
  print(
    `\nAll ${count(rows)} rows can be read. Next: fraudline train ${file} --out bundle${config}`,
  );
}

async function fromTopic(topic: string, flags: InitOptions, command: Command): Promise<void> {
  const proposal = await initFromTopic(topic, { ...flags, settings: settingsOf(command) });
  printProposal(proposal);
  const { payments, skipped, rejected } = proposal;
  const others = skipped > 0 ? `, and ${count(skipped)} are skipped as no payments` : '';
  print(`\nIn the sample, ${count(payments)} records are read as payments${others}.`);
  for (const [reason, times] of Object.entries(rejected).slice(0, 5)) {
    notice(`warning: ${count(times)} would be dead letters: ${reason}.`);
  }
  if (payments === 0) process.exitCode = 2;
}

export function defineInit(program: Command): void {
  program
    .command('init')
    .description('propose a config and an Avro schema for your own data')
    .argument('[file]', 'transactions, in any layout')
    .option('--topic <name>', 'go by the newest records of this topic, in place of a file')
    .addOption(settingFlag('--brokers <list>', 'brokers'))
    .addOption(settingFlag('--registry <url>', 'registry'))
    .option('--out <dir>', `where to write ${CONFIG_FILE} and ${SCHEMA_FILE}`, '.')
    .option(
      '--code-page <name>',
      'the encoding of a file that is neither Unicode nor Western European',
    )
    .option('--sheet <name>', 'the sheet of a workbook that has several')
    .option('--force', 'replace them if they are there')
    .action(
      (file: string | undefined, flags: InitOptions & { topic?: string }, command: Command) => {
        if (file !== undefined && flags.topic === undefined) return fromFile(file, flags);
        if (file === undefined && flags.topic !== undefined)
          return fromTopic(flags.topic, flags, command);
        throw new FraudlineError('BAD_USAGE', 'Give either a file or --topic.');
      },
    );
}
