import { InvalidArgumentError, type Command } from 'commander';
import { listDeadLetters, resendDeadLetters, type ResendOptions } from '../../app/dead-letters.js';
import { maskCardNumbers, printable } from '../../domain/masking.js';
import type {
  DeadLetterFilter,
  ListedDeadLetter,
  ResendSummary,
} from '../../topics/dead-letters.js';
import { settingsOf, withConnectionFlags } from '../flags.js';
import { count, notice, print, printJson } from '../terminal.js';

interface ListFlags extends DeadLetterFilter {
  readonly json?: true;
  readonly showRecords?: true;
}

function show(letter: ListedDeadLetter, { json, showRecords }: ListFlags): void {
  const { code, reason, status, topic, partition, offset, timestamp } = letter;
  const record = showRecords && inBase64(letter);
  if (json) {
    printJson({ code, reason, status, topic, partition, offset, timestamp, ...record });
    return;
  }
  print(
    `${topic} partition ${partition} offset ${offset}  ${status}  ${code}  ${printable(maskCardNumbers(reason))}`,
  );
  if (record) print(`  ${JSON.stringify(record)}`);
}

function inBase64({ key, value, headers }: ListedDeadLetter): object {
  const encode = (bytes: Buffer | null): string | null => bytes?.toString('base64') ?? null;
  const entries = Object.entries(headers).map(([name, bytes]) => [name, encode(bytes)] as const);
  return { key: encode(key), value: encode(value), headers: Object.fromEntries(entries) };
}

function report({ sent, alreadySent, returned, expired }: ResendSummary): void {
  print(`Sent ${count(sent)} again.`);
  if (alreadySent > 0) print(`Left out ${count(alreadySent)} already sent.`);
  if (expired) print(`Left out ${count(expired)} whose originals Kafka no longer has.`);
  if (returned > 0) {
    print(`Left out ${count(returned)} that came back. Fix the cause, then add --again.`);
  }
}

function wholeNumber(text: string): number {
  if (/^\d+$/.test(text)) return Number(text);
  throw new InvalidArgumentError('Expected a whole number, from 0.');
}

function withFilters(command: Command): Command {
  return withConnectionFlags(command)
    .option('--code <code>', 'only those with this code', (text) => text.toUpperCase())
    .option('--partition <number>', 'only those from this partition', wholeNumber)
    .option('--offset <number>', 'only those from this offset', wholeNumber);
}

export function defineDeadLetters(program: Command): void {
  const deadLetters = program
    .command('dead-letters')
    .description('list the records that were set aside, or send them again');

  withFilters(deadLetters.command('list'))
    .description('print where each dead letter came from, and why')
    .option('--show-records', 'add the key, value and headers, in base64')
    .option('--json', 'print one JSON object a line')
    .action(async (flags: ListFlags, command: Command) => {
      const options = { ...flags, settings: settingsOf(command) };
      const total = await listDeadLetters((letter) => show(letter, flags), options);
      if (total === 0) notice('No dead letters match.');
    });

  withFilters(deadLetters.command('resend'))
    .description('put the originals back on their partitions, each once')
    .option('--again', 'also send those that were sent before and came back')
    .option('--json', 'print the counts as JSON')
    .action(async (flags: ResendOptions & { json?: true }, command: Command) => {
      const summary = await resendDeadLetters({ ...flags, settings: settingsOf(command) });
      (flags.json ? printJson : report)(summary);
    });
}
