import type { TransactionBatch } from '../../domain/batch.js';
import type { Decisions, Reason } from '../../domain/decision.js';
import type { Label } from '../../domain/label.js';
import { LatestLabels } from '../../domain/latest-labels.js';
import { maskCard, maskCardNumbers } from '../../domain/masking.js';
import { answerFor, type Answer } from '../../engine/answers.js';
import type { IdIndex } from '../../topics/id-index/id-index.js';
import { readLabels } from '../../topics/read-labels.js';
import { endsOf } from '../../topics/reading.js';
import type { TopicClient } from '../../topics/topic-client.js';
import { cardPaymentsAround, type CardPayments } from './card-payments.js';
import type { DecisionReader } from './decision-reader.js';

/** A payment as history holds it, with what was decided and why. */
export interface PaymentDetails extends Answer, CardPayments {
  /** Its fields by their names in the mapping. A time is in milliseconds since 1970. */
  payment: Record<string, string | number | null> & { id: string; time: number; amount: number };
  /** The name of the field that `cardPayments` share. */
  keyEntity: string | null;
  /** False for an allowed payment, and for a review that a cooldown held back. */
  alerted: boolean;
  /** The rules in shadow that held. */
  shadowRules: string[];
  shadow: { model: string; score: number } | null;
  /** When its history record was written. */
  decidedAt: number;
  /** The latest verdict. */
  label: Pick<Label, 'fraud' | 'labelledAt'> | null;
}

export function unknownId(id: string): string {
  return (
    `History has no payment with the id ${JSON.stringify(id)}. It may be still waiting for a ` +
    'worker, among the dead letters, or older than history is kept.'
  );
}

function fieldsOf(batch: TransactionBatch): PaymentDetails['payment'] {
  const { ids, times, amounts, entities, numbers, categories } = batch;
  const others = Object.entries({ ...entities, ...numbers, ...categories }).map(
    ([name, [value = null]]) => [name, Number.isNaN(value) ? null : value] as const,
  );
  return { id: ids[0]!, time: times[0]!, amount: amounts[0]!, ...Object.fromEntries(others) };
}

/** Never empty, since whoever asks wants an answer for an allowed payment too. */
function reasonsOf(decisions: Decisions): Reason[] {
  const reasons = decisions.explain(0);
  if (reasons.length > 0) return reasons;
  const text =
    decisions.model === 'none'
      ? 'no model was live, and no rule held'
      : 'no rule held, and no feature is known to have raised the score';
  return [{ feature: 'score', value: decisions.scores[0]!, usual: null, text }];
}

async function labelOf(client: TopicClient, id: string): Promise<PaymentDetails['label']> {
  const labels = new LatestLabels();
  for await (const updates of readLabels(client, await endsOf(client.log, client.topics.labels))) {
    for (const update of updates) if (update.transactionId === id) labels.apply(update);
  }
  const label = labels.latest(id);
  return label ? { fraud: label.fraud, labelledAt: label.labelledAt } : null;
}

/** Null if history does not hold the id. */
export async function lookUpPayment(
  client: TopicClient,
  index: IdIndex,
  reader: DecisionReader,
  id: string,
): Promise<PaymentDetails | null> {
  const found = (await index.find([id])).get(id);
  if (!found) return null;
  const decisions = (await reader.read([found.record]))[0]!;
  const { transactions, shadow, rules, alerts } = decisions;
  const [keyEntity = null, [card = null] = []] = Object.entries(transactions.entities)[0] ?? [];
  const [label, around] = await Promise.all([
    labelOf(client, id),
    keyEntity === null || card === null
      ? { cardPayments: [], cardPaymentsComplete: true }
      : cardPaymentsAround(client, reader.codec, found, [keyEntity, card]),
  ]);
  return {
    ...answerFor(decisions, 0),
    reasons: reasonsOf(decisions),
    payment: fieldsOf(transactions),
    alerted: alerts[0] === 1,
    shadowRules: rules.get(0)?.flatMap((rule) => (rule.shadow ? rule.name : [])) ?? [],
    shadow: shadow ? { model: shadow.model, score: shadow.scores[0]! } : null,
    decidedAt: found.record.timestamp,
    label,
    keyEntity,
    ...around,
  };
}

/** For people. Ids of payments stay whole, since they are what a look-up takes. */
export function masked(details: PaymentDetails): PaymentDetails {
  const fields = Object.entries(details.payment).map(([name, value]) => {
    if (typeof value !== 'string' || name === 'id') return [name, value] as const;
    const isCard = name === 'card' || name === details.keyEntity;
    return [name, isCard ? maskCard(value) : maskCardNumbers(value)] as const;
  });
  return { ...details, payment: { ...details.payment, ...Object.fromEntries(fields) } };
}
