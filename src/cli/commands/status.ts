import type { Command } from 'commander';
import { status, type Status } from '../../app/status.js';
import { printable } from '../../domain/masking.js';
import { counted } from '../../domain/quantities.js';
import { settingsOf, withConnectionFlags } from '../flags.js';
import { count, print, printFacts, printJson } from '../terminal.js';
import { utcTime } from '../text/utc-time.js';

const RULES_NAMED = 8;

function workersText(workers: NonNullable<Status['workers']>): string {
  const each = workers.map(
    ({ host, partitions }) => `${host} with ${counted(partitions.length, 'partition')}`,
  );
  return workers.length === 0 ? 'none' : `${workers.length}: ${each.join(', ')}`;
}

function rulesText(rules: NonNullable<Status['rules']>): string {
  const names = rules.map(({ name, shadow }) => (shadow ? `${name} (shadow)` : name));
  const more = names.length > RULES_NAMED ? ', and more' : '';
  return names.length === 0
    ? 'none'
    : `${names.length}: ${names.slice(0, RULES_NAMED).join(', ')}${more}`;
}

function labelsText({ checked, matched }: NonNullable<Status['labels']>): string {
  return checked === 0
    ? 'none'
    : `${count(matched)} of the latest ${count(checked)} match a payment`;
}

function deadLettersText({
  waiting,
  byCode,
  complete,
}: NonNullable<Status['deadLetters']>): string {
  const codes = Object.entries(byCode).map(([code, letters]) => `${count(letters)} ${code}`);
  return waiting === 0
    ? 'none'
    : `${complete ? '' : 'over '}${count(waiting)}: ${codes.join(', ')}`;
}

function printStatus(found: Status): void {
  const { workers, lag, models, rules, ruleSet, labels, deadLetters, lastRetraining: last } = found;
  const modelText = (role: 'live' | 'shadow'): string | null =>
    models && (models[role] ? `${models[role].id} (version ${models[role].version})` : 'none');
  const facts = Object.entries({
    workers: workers && workersText(workers),
    lag: lag === null ? null : `${count(lag)} waiting`,
    'live model': modelText('live'),
    'shadow model': modelText('shadow'),
    rules: rules && rulesText(rules),
    counters:
      found.counters
        ?.map(({ name, filling }) => (filling ? `${name} (filling)` : name))
        .join(', ') || null,
    'rules version': ruleSet && `${ruleSet.number}, pushed ${utcTime(ruleSet.pushedAt)}`,
    labels: labels && labelsText(labels),
    'dead letters': deadLetters && deadLettersText(deadLetters),
    'last retraining':
      models && (last ? `${last.outcome}, ${utcTime(last.at)}. ${last.reason}` : 'none'),
  }).flatMap(([name, text]) => (text === null ? [] : [[name, printable(text)] as const]));

  print(found.deciding ? 'Payments are being decided.' : 'Payments are NOT being decided.');
  if (facts.length > 0) printFacts(Object.fromEntries(facts));
  for (const { severity, message, advice } of found.problems) {
    print(`\n${severity}: ${printable(message)}\n  ${advice}`);
  }
}

export function defineStatus(program: Command): void {
  withConnectionFlags(program.command('status'))
    .description(
      'say whether payments are being decided, and what is wrong; exit 1 if they are not',
    )
    .option('--json', 'print one JSON object')
    .action(async ({ json }: { json?: true }, command: Command) => {
      const found = await status({ settings: settingsOf(command) });
      (json ? printJson : printStatus)(found);
      if (!found.deciding) process.exitCode = 1;
    });
}
