import { Option, type Command } from 'commander';
import {
  forget,
  listErasures,
  type ForgetOptions,
  type Forgotten,
  type PastErasure,
} from '../../app/forget.js';
import { FraudlineError } from '../../domain/errors.js';
import { settingsOf, withConnectionFlags } from '../flags.js';
import {
  count,
  notice,
  print,
  printFacts,
  printJson,
  printTable,
  showProgress,
} from '../terminal.js';

interface Flags extends Pick<ForgetOptions, 'dryRun' | 'unblock'> {
  readonly entity?: string;
  readonly list?: true;
  readonly json?: true;
}

function minuteOf(time: number): string {
  return `${new Date(time).toISOString().slice(0, 16).replace('T', ' ')} UTC`;
}

function until({ removedBy, by }: Forgotten['remains'][number]): string {
  if (by !== null) return `${removedBy} removes them by ${minuteOf(by)}`;
  if (removedBy === 'compaction')
    return 'compaction removes them, with no deadline unless you set max.compaction.lag.ms';
  return removedBy === 'nothing'
    ? 'the topic is kept for ever'
    : "the topic's configs may not be read";
}

function printForgotten({ entity, dryRun, lists, remains, warnings, ...erased }: Forgotten): void {
  print(
    dryRun
      ? `Nothing was changed. Of this ${entity}, a run would erase:`
      : `Erased of this ${entity}:`,
  );
  printFacts({
    payments: count(erased.payments),
    labels: count(erased.labels),
    'Redis keys': count(erased.redisKeys),
    'list entries': lists.removed.join(', ') || '0',
  });
  if (erased.payments + erased.labels + erased.redisKeys === 0) {
    print(`No ${entity} with this id was found. It has been erased already, or the id is another.`);
  }
  for (const list of lists.kept) print(`It stays on ${list}. Add --unblock to remove it.`);
  print('What Kafka may still hold:');
  printFacts(
    Object.fromEntries(remains.map((each) => [each.topic, `${each.holds}; ${until(each)}`])),
  );
  print(
    "Other entities' totals count its payments until their windows pass. Trained models and exported files stay.",
  );
  if (erased.request) print(`This is on record, without the id, as ${erased.request}.`);
  for (const warning of warnings) notice(`Note: ${warning}`);
}

function printErasures(erasures: PastErasure[]): void {
  if (erasures.length === 0) return print('Nothing has been erased.');
  printTable(
    erasures.map(({ request, at, entity, payments, finished }) => ({
      request,
      at: minuteOf(at),
      entity,
      payments: count(payments),
      state: finished ? 'finished' : 'not finished',
    })),
  );
}

export function defineForget(program: Command): void {
  const list = new Option('--list', 'print the record of past erasures instead');
  withConnectionFlags(program.command('forget'))
    .description('erase a card, user or device from all that is stored, while the stream runs')
    .option('--entity <name=id>', 'what to erase, such as card=4111111111111111')
    .option('--dry-run', 'say what would be erased, and change nothing')
    .option('--unblock', 'also remove it from block lists')
    .addOption(list.conflicts(['entity', 'dryRun', 'unblock']))
    .option('--json', 'print the result as JSON')
    .action(async (flags: Flags, command: Command) => {
      const options = { ...flags, settings: settingsOf(command), progress: showProgress };
      if (flags.list) return (flags.json ? printJson : printErasures)(await listErasures(options));
      const [, entity, id] = /^(\w+)=(.*)$/s.exec(flags.entity ?? '') ?? [];
      if (entity === undefined || id === undefined) {
        throw new FraudlineError('BAD_USAGE', 'Give --entity NAME=ID, such as --entity user=u-17.');
      }
      (flags.json ? printJson : printForgotten)(await forget(entity, id, options));
    });
}
