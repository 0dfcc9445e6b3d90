import {
  ACTIONS,
  ALLOW,
  tagsOf,
  type Action,
  type Decisions,
  type Reason,
} from '../domain/decision.js';

/** What a checkout is told about a payment. */
export interface Answer {
  /** The payment's id. */
  id: string;
  /** The calibrated probability of fraud. */
  score: number;
  anomaly: number;
  action: Action;
  /** Empty when the action is `allow`. */
  reasons: Reason[];
  /** The names of the rules that held, but for those in shadow. */
  rules: string[];
  /** The tags of those rules, if they have any. */
  tags?: string[];
  /** The version of the rules, if any were pushed. */
  ruleSet?: number;
  model: string;
  /** The mapped fields that the payment lacked, if there are any. No list or rule can match on them. */
  missing?: string[];
}

export function answerFor(decisions: Decisions, row: number): Answer {
  const action = decisions.actions[row]!;
  const { entities, numbers, categories } = decisions.transactions;
  const missing = Object.entries({ ...entities, ...numbers, ...categories })
    .filter(([, column]) => column[row] === null || Number.isNaN(column[row]))
    .map(([name]) => name);
  const answer: Answer = {
    id: decisions.transactions.ids[row]!,
    score: decisions.scores[row]!,
    anomaly: decisions.anomalies[row]!,
    action: ACTIONS[action]!,
    reasons: action === ALLOW ? [] : decisions.explain(row),
    rules: decisions.rules.get(row)?.flatMap(({ name, shadow }) => (shadow ? [] : name)) ?? [],
    model: decisions.model,
    ...(missing.length > 0 && { missing }),
  };
  const tags = tagsOf(decisions.rules.get(row));
  if (tags.length > 0) answer.tags = tags;
  if (decisions.ruleSet !== undefined) answer.ruleSet = decisions.ruleSet;
  return answer;
}
