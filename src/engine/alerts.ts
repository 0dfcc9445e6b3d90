import { ACTIONS, type Alert, type Decisions } from '../domain/decision.js';
import { fingerprint } from '../domain/fingerprint.js';
import { payerEntity } from '../domain/label.js';

export function alertedRows({ alerts }: Decisions): number[] {
  const rows: number[] = [];
  for (let row = alerts.indexOf(1); row >= 0; row = alerts.indexOf(1, row + 1)) rows.push(row);
  return rows;
}

export function alertFor(decisions: Decisions, row: number): Alert {
  const { ids, times, amounts, entities } = decisions.transactions;
  const payers = entities[payerEntity(entities) ?? ''];
  return {
    id: fingerprint(ids[row]).slice(0, 32),
    transactionId: ids[row]!,
    time: times[row]!,
    card: payers?.[row] ?? null,
    merchant: entities.merchant?.[row] ?? null,
    amount: amounts[row]!,
    score: decisions.scores[row]!,
    anomaly: decisions.anomalies[row]!,
    action: ACTIONS[decisions.actions[row]!]!,
    reasons: decisions.explain(row),
    rules: (decisions.rules.get(row) ?? []).flatMap(({ name, shadow }) => (shadow ? [] : name)),
    model: decisions.model,
  };
}
