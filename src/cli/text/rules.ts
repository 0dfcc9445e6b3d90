import type { ListedRules } from '../../app/rule-versions.js';
import type { RulesChanged, RulesContents } from '../../app/rules.js';
import { DAY } from '../../domain/duration.js';
import { ACTIONS } from '../../domain/decision.js';
import { maskCardNumbers, printable } from '../../domain/masking.js';
import type { Hits, PolicyTotals, RuleTrial, Tally } from '../../engine/try-rules.js';
import type { RuleChange } from '../../policy/rules/diff.js';
import { fixed } from '../../reports/page/format.js';
import { count, notice, print, printTable } from '../terminal.js';
import { utcTime } from './utc-time.js';

const SHOWN_VALUES = 5;
const SIGNS = { added: '+', removed: '-', changed: '~' };

export const several = (number: number, one: string, many = `${one}s`): string =>
  `${count(number)} ${number === 1 ? one : many}`;

export function printWarnings({ warnings }: { warnings: string[] }): void {
  for (const warning of warnings) notice(`Note: ${maskCardNumbers(warning)}`);
}

export function describeContents({
  rules,
  counters,
  listed,
  patterns,
  tests,
}: RulesContents): string {
  const extras = [
    counters > 0 && several(counters, 'counter'),
    patterns > 0 && several(patterns, 'range or prefix', 'ranges or prefixes'),
    tests > 0 && several(tests, 'passing test'),
  ].filter(Boolean);
  const main = `${several(rules, 'rule')} and ${several(listed, 'allowed or blocked value')}`;
  return extras.length > 0 ? `${main} (${extras.join(', ')})` : main;
}

function someOf(values: string[]): string {
  const more =
    values.length > SHOWN_VALUES ? ` and ${count(values.length - SHOWN_VALUES)} more` : '';
  return printable(maskCardNumbers(values.slice(0, SHOWN_VALUES).join(', '))) + more;
}

export function printChanges(changes: RuleChange[]): void {
  if (changes.length === 0) print('Nothing that decides a payment changes.');
  for (const { change, kind, name, before, after } of changes) {
    if (change !== 'changed') {
      print(`${SIGNS[change]} ${kind} ${name}: ${someOf([...before, ...after]) || 'empty'}`);
      continue;
    }
    print(`~ ${kind} ${name}`);
    if (before.length > 0) print(`    - ${someOf(before)}`);
    if (after.length > 0) print(`    + ${someOf(after)}`);
  }
}

export function printChanged(result: RulesChanged): void {
  const { version, restores, changes, thresholds } = result;
  printChanges(changes);
  const removed = changes.filter(({ change, kind }) => change === 'removed' && kind === 'rule');
  if (!result.isNew) print(`Version ${version} is live already, with the same text.`);
  else if (restores !== null)
    print(`\nThe rules of version ${restores} are live again, as version ${version}.`);
  else
    print(
      `\nPushed ${describeContents(result)}, as version ${version}. Workers use them from their next batch.`,
    );
  if (changes.some(({ kind }) => kind === 'threshold') || !result.isNew) {
    const { review, block } = thresholds;
    if (review !== null)
      print(
        `Scores from ${review} are reviewed${block === null ? '' : `, and from ${block} blocked`}.`,
      );
  }
  if (removed.length > 0 && restores === null) {
    print(
      `This removed ${several(removed.length, 'rule')}. \`fraudline rules rollback\` undoes it.`,
    );
  }
  printWarnings(result);
}

export function describeVersion({
  number,
  live,
  pushedAt,
  pushedBy,
  reason,
  restores,
}: ListedRules): string {
  const how = restores === null ? 'pushed' : `restored from version ${restores}`;
  const who = pushedBy === null ? '' : ` by ${pushedBy}`;
  const line = `Version ${number}${live ? ' (live)' : ''}, ${how} ${utcTime(pushedAt)}${who}`;
  return printable(reason === null ? line : `${line}: ${reason}`);
}

function printHits({ frauds, rules, anyRule, model, alerts }: RuleTrial): void {
  const share = (part: number, whole: number): string =>
    whole > 0 && frauds > 0 ? (part / whole).toFixed(3) : '';
  const line = (name: string, found: Hits, action = ''): Record<string, string> => ({
    '': name,
    action,
    hits: count(found.hits),
    frauds: count(found.frauds),
    precision: share(found.frauds, found.hits),
    recall: share(found.frauds, frauds),
  });
  printTable([
    ...rules.map((rule) =>
      line(rule.name, rule, rule.shadow ? `${rule.action} (shadow)` : rule.action),
    ),
    line('Any rule', anyRule),
    ...(model ? [line('The model', model)] : []),
    line('Alerts', alerts),
  ]);
}

function tallyCells({
  payments,
  frauds,
  unlabelled,
  amount,
  fraudAmount,
}: Tally): Record<string, string> {
  return {
    payments: count(payments),
    frauds: count(frauds),
    unlabelled: count(unlabelled),
    amount: fixed(amount, 2),
    'fraud amount': fixed(fraudAmount, 2),
  };
}

function printActions({ candidate, live, changes, firstTime, lastTime }: RuleTrial): void {
  print('');
  printTable(
    ACTIONS.flatMap((action) => [
      ...(live ? [{ '': `${action}, live rules`, ...tallyCells(live.actions[action]) }] : []),
      { '': live ? `${action}, these rules` : action, ...tallyCells(candidate.actions[action]) },
    ]),
  );
  if (live && changes.length === 0) print('\nNo action would change.');
  if (changes.length > 0) {
    print('\nWhat would change\n');
    printTable(
      changes.map(({ from, to, ...tally }) => ({ '': `${from} to ${to}`, ...tallyCells(tally) })),
    );
  }
  const days = (lastTime! - firstTime!) / DAY;
  const load = ({ reviewAlerts }: PolicyTotals): string =>
    several(reviewAlerts, 'alert') +
    (days >= 0.5 ? ` (${fixed(reviewAlerts / days, 1)} a day)` : '');
  print(
    `\nReview load: ${load(candidate)}${live ? `, where the live rules give ${load(live)}` : ''}.`,
  );
}

export function printTrial(trial: RuleTrial): void {
  const { rows, frauds, firstTime, lastTime, rules, overrides } = trial;
  if (rows === 0) return print('There are no payments in that period.');
  print(
    `${count(rows)} transactions, ${count(frauds)} of them frauds, from ${utcTime(firstTime!)} to ${utcTime(lastTime!)}\n`,
  );
  printHits(trial);
  const named = (name: string): string => (name === 'model' ? 'the model' : name);
  if (overrides.length > 0) {
    print('');
    printTable(
      overrides.map(({ rule, overridden, hits, frauds }) => ({
        '': `${named(rule)} overrides ${named(overridden)}`,
        hits: count(hits),
        frauds: count(frauds),
      })),
    );
  }
  printActions(trial);
  for (const { name, errors, error } of rules) {
    if (errors > 0)
      print(
        `Rule ${name} failed on ${several(errors, 'payment')}, where it does not hold: ${error!}.`,
      );
  }
}
