import type { Command } from 'commander';
import {
  addToList,
  importList,
  removeFromList,
  showList,
  showLists,
  type Added,
  type AddOptions,
} from '../../app/lists.js';
import { maskCardNumbers, printable } from '../../domain/masking.js';
import type { ListPage, ListSummary } from '../../registry/list-view.js';
import { positiveNumber, withConnectionFlags } from '../flags.js';
import { jsonAction } from '../json-action.js';
import { count, print, printTable } from '../terminal.js';
import { printWarnings, several } from '../text/rules.js';
import { utcTime } from '../text/utc-time.js';

const LIST = '`block:card`, `allow:merchant` and the like, or a name for rules to read';

const entries = (number: number): string => several(number, 'entry', 'entries');

function withEntryFlags(command: Command): Command {
  return withConnectionFlags(command)
    .option('--ttl <duration>', 'how long the entries last, such as 1d (default: until removed)')
    .option('--note <text>', 'why, for the record')
    .option('--by <name>', 'who, for the record (default: your user and host)');
}

function printAdded(result: Added): void {
  const { list, added, expiresAt } = result;
  print(
    `Added ${entries(added)} to ${list}${expiresAt === null ? '' : `, until ${utcTime(expiresAt)}`}.`,
  );
  printWarnings(result);
}

function printSummaries(summaries: ListSummary[]): void {
  if (summaries.length === 0)
    print('No list has entries. `rules show` has those of the rules file.');
  else printTable(summaries.map(({ list, size }) => ({ list, entries: count(size) })));
}

function printPage({ list, size, entries: shown }: ListPage, isSearch: boolean): void {
  const some = shown.length < size ? ` These are ${count(shown.length)}: --limit shows more.` : '';
  const found = shown.length === 0 ? ' None matches.' : ' The value matches:';
  print(`${list} has ${entries(size)}.${isSearch ? found : some}`);
  if (shown.length === 0) return;
  const safe = (text: string | null): string => printable(maskCardNumbers(text ?? ''));
  printTable(
    shown.map(({ value, hashed, expiresAt, addedAt, addedBy, note }) => ({
      value: hashed ? `${value} (hash)` : safe(value),
      expires: expiresAt === null ? 'never' : utcTime(expiresAt),
      added: utcTime(addedAt),
      by: safe(addedBy),
      note: safe(note),
    })),
  );
}

export function defineLists(program: Command): void {
  const lists = program
    .command('lists')
    .description('change block, allow and other lists, one entry at a time');
  jsonAction(
    withEntryFlags(lists.command('add'))
      .description('add entries, or renew them')
      .argument('<list>', LIST)
      .argument('<values...>', 'ids, IP ranges such as 10.0.0.0/8, or prefixes such as 411111*'),
    ([list, ...values], options: AddOptions) => addToList(list!, values as string[], options),
    printAdded,
  );
  jsonAction(
    withConnectionFlags(lists.command('remove'))
      .description('remove entries')
      .argument('<list>', LIST)
      .argument('[values...]', 'as they were added')
      .option('--expired', 'delete the records of the entries that have ended'),
    ([list, ...values], options) => removeFromList(list!, values as string[], options),
    ({ list, removed }, [, ...values]) => {
      print(`Removed ${entries(removed)} from ${list}.`);
      if (removed >= values.length) return;
      print(
        `${several(values.length - removed, 'value')} had no entry. Lists in the rules file change by \`rules push\`.`,
      );
    },
  );
  jsonAction(
    withEntryFlags(lists.command('import'))
      .description("add a file's values to a list")
      .argument('<list>', LIST)
      .argument('<file>', 'one value a line, or a table with the columns value, ttl and note'),
    ([list, file], options: AddOptions) => importList(list!, file!, options),
    printAdded,
  );
  jsonAction(
    withConnectionFlags(lists.command('show'))
      .description('show the lists, the entries of one, or those that match a value')
      .argument('[list]', LIST)
      .argument('[value]', 'a value to look for')
      .option('--limit <number>', 'the most entries to show (default: 100)', positiveNumber),
    async ([list, value], options) =>
      list === undefined ? showLists(options) : showList(list, { ...options, value }),
    (shown, [, value]) =>
      Array.isArray(shown) ? printSummaries(shown) : printPage(shown, value !== undefined),
  );
}
