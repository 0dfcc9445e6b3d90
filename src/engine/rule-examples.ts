import { blankBatch, type TransactionBatch } from '../domain/batch.js';
import { ACTIONS, tagsOf, type Decisions } from '../domain/decision.js';
import { millis } from '../domain/duration.js';
import type { FraudlineError } from '../domain/errors.js';
import { keyEntity, type FieldMapping } from '../domain/fields.js';
import { LocalState } from '../features/state/local-state.js';
import { parseListValue } from '../policy/lists/list-value.js';
import { LIST_NAME, Lists } from '../policy/lists/lists.js';
import { NEVER } from '../policy/lists/value-set.js';
import { fieldNames } from '../policy/rules/rule-fields.js';
import type { RuleFile } from '../policy/rules/rule-file.js';
import type { Engine } from './engine.js';
import { LocalCounters } from './local-counters.js';

type Example = RuleFile['tests'][number];
type Payment = Example['payments'][number];

/** A Monday, at noon. */
const START = Date.UTC(2024, 0, 1, 12);

/** Returns what is wrong with a field, if anything is. */
function batchOf(
  given: Record<string, string>,
  time: number,
  fields: FieldMapping,
): TransactionBatch | string {
  const batch = blankBatch(fields, 1);
  const key = keyEntity(fields);
  [batch.ids[0], batch.times[0]] = [`example-${time}`, time];
  if (key !== undefined) batch.entities[key]![0] = 'example';
  for (const [name, text] of Object.entries(given)) {
    const texts = name === 'id' ? batch.ids : (batch.entities[name] ?? batch.categories[name]);
    const numbers = { amount: batch.amounts, time: batch.times, ...batch.numbers }[name];
    if (texts) texts[0] = text || null;
    else if (!numbers)
      return `"${name}" is none of id, time, amount, ${fieldNames(fields).join(', ')}`;
    else if (name !== 'time') numbers[0] = Number(text);
    else numbers[0] = /(Z|[+-]\d\d:\d\d)$/.test(text) ? Date.parse(text) : NaN;
    if (!texts && Number.isNaN(numbers?.[0])) {
      return `${name} must be ${name === 'time' ? 'a time such as 2024-01-01T03:00:00Z' : 'a number'}`;
    }
  }
  return batch;
}

function mismatchOf({ expect, rules, tags }: Payment, decisions: Decisions): string | undefined {
  const [failure] = decisions.ruleFailures ?? [];
  if (failure) return `rule ${failure.rule} fails on it: ${failure.cause}`;
  const held = (decisions.rules.get(0) ?? []).map(({ name }) => name);
  const action = ACTIONS[decisions.actions[0]!]!;
  const listed = (names: string[]): string => `[${names.toSorted().join(', ')}]`;
  if (expect && action !== expect) {
    return `expected ${expect}, but it gets ${action}, and the rules that hold are ${listed(held)}`;
  }
  const found = { rules: [rules, held], tags: [tags, tagsOf(decisions.rules.get(0))] } as const;
  for (const [what, [wanted, got]] of Object.entries(found)) {
    if (!wanted || listed(wanted) === listed(got)) continue;
    return `expected the ${what} ${listed(wanted)}, but it gets ${listed(got)}`;
  }
  return undefined;
}

function listsOf({ lists: given }: Example): Lists | string {
  const lists = new Lists(() => START);
  for (const [name, texts] of Object.entries(given)) {
    if (!LIST_NAME.test(name)) return `"${name}" is not the name of a list`;
    for (const value of texts.map(parseListValue)) {
      if (typeof value === 'string') return value;
      lists.set(name, value, NEVER);
    }
  }
  return lists;
}

/** The first thing that goes wrong, with the index of its payment. */
function runExample(example: Example, checked: Engine): [number, string] | undefined {
  const lists = listsOf(example);
  if (typeof lists === 'string') return [0, lists];
  const engine = checked.with({ lists });
  const state = new LocalState([...engine.features.limits.keys()]);
  const counting = new LocalCounters(engine.counters);
  let time = START;
  for (const [index, payment] of example.payments.entries()) {
    const [scores, anomalies] = [Float32Array.of(payment.score), Float32Array.of(payment.anomaly)];
    for (let left = payment.repeat - 1; left >= 0; left--) {
      const given = { ...example.tx, ...payment.tx };
      const transactions = batchOf(given, time + millis(payment.after), engine.fields);
      if (typeof transactions === 'string') return [index, transactions];
      time = transactions.times[0]!;
      const loaded = state.load(transactions);
      const features = engine.features.compute(transactions, loaded);
      const counters = counting.compute(transactions);
      const scored = { transactions, features, scores, anomalies, counters };
      const decisions = engine.judge(scored, loaded.entities);
      const mismatch = left === 0 ? mismatchOf(payment, decisions) : undefined;
      if (mismatch !== undefined) return [index, mismatch];
    }
  }
  return undefined;
}

/** Runs each of the file's `tests` from an empty state, and returns an error for each that fails. */
export function failedExamples(engine: Engine): FraudlineError[] {
  const file = engine.options.rules;
  if (!file) return [];
  return file.tests.flatMap((example, at) => {
    const failure = runExample(example, engine);
    if (!failure) return [];
    return file.fault(
      ['tests', at, 'payments', failure[0]],
      `test "${example.name}": ${failure[1]}`,
    );
  });
}
