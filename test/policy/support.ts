import { checkSettings } from '../../src/config/load-settings.js';
import { blankBatch } from '../../src/domain/batch.js';
import { ACTIONS } from '../../src/domain/decision.js';
import { MINUTE } from '../../src/domain/duration.js';
import { Engine, untrained } from '../../src/engine/engine.js';
import { LocalCounters } from '../../src/engine/local-counters.js';
import { LocalState } from '../../src/features/state/local-state.js';
import { parseRuleFile } from '../../src/policy/rules/rule-file.js';

export type Payment = Record<string, string | number | null>;

export function engineWith(text: string, origin = {}, options: Engine['options'] = {}) {
  const rules = parseRuleFile(text, 'rules.yaml', origin);
  return new Engine(untrained(checkSettings()), { rules, ...options });
}

/** A minute apart, on one card, unless they say otherwise. */
export function paymentsFor({ fields }: Engine, payments: Payment[]) {
  const batch = blankBatch(fields, payments.length);
  const { ids, times, amounts, entities, numbers, categories } = batch;
  const columns: Record<string, Record<number, unknown>> = {
    ...{ id: ids, time: times, amount: amounts },
    ...entities,
    ...numbers,
    ...categories,
  };
  payments.forEach((payment, row) => {
    const whole = {
      id: `t${row}`,
      time: row * MINUTE,
      amount: 1,
      card: 'c',
      merchant: 'm',
      ...payment,
    };
    for (const [name, value] of Object.entries(whole))
      if (columns[name]) columns[name][row] = value;
  });
  return batch;
}

export function decideWith(engine: Engine, payments: Payment[]) {
  const transactions = paymentsFor(engine, payments);
  const state = new LocalState([...engine.features.limits.keys()]).load(transactions);
  const scored = {
    transactions,
    features: engine.features.compute(transactions, state),
    counters: new LocalCounters(engine.counters).compute(transactions),
    scores: Float32Array.from(payments, ({ score }) => Number(score ?? 0)),
    anomalies: new Float32Array(payments.length),
  };
  return engine.judge(scored, state.entities);
}

export const actionsWith = (engine: Engine, payments: Payment[]) =>
  [...decideWith(engine, payments).actions].map((action) => ACTIONS[action]);
