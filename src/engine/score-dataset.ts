import type { Dataset } from '../domain/dataset.js';
import { ACTIONS, type Action, type Decisions, type RuleFailure } from '../domain/decision.js';
import type { Engine } from './engine.js';
import { LocalCounters } from './local-counters.js';
import { replay } from './replay.js';

/** The action and the rules that held are there only where the engine has rules. */
export type ScoredRow =
  | [id: string, score: number, anomaly: number, alert: number]
  | [id: string, score: number, anomaly: number, alert: number, action: Action, rules: string];

type Decided = Pick<Decisions, 'scores' | 'anomalies' | 'actions' | 'rules'>;

/**
 * A row for each row of the dataset, in the source's order. A repeat shows the scores of the
 * transaction that it repeats, and raises no second alert.
 */
export async function* scoreDataset(
  dataset: Dataset,
  engine: Engine,
  onRuleFailure?: (failure: RuleFailure) => void,
): AsyncGenerator<ScoredRow[]> {
  const inSourceOrder = new Reorderer();
  const recent = new RecentScores(engine.bundle.plan.repeatHorizon);
  const counters = new LocalCounters(engine.counters);
  const rowOf = (id: string, alert: number, from: Decided, row: number): ScoredRow => {
    const [score, anomaly] = [from.scores[row]!, from.anomalies[row]!];
    if (!engine.ruleSet) return [id, score, anomaly, alert];
    const names = from.rules.get(row)?.flatMap(({ name, shadow }) => (shadow ? [] : name));
    return [id, score, anomaly, alert, ACTIONS[from.actions[row]!]!, names?.join(' ') ?? ''];
  };

  for await (const { transactions, positions, state, repeats } of replay(
    dataset,
    engine.features,
  )) {
    const decisions = engine.decide(transactions, state, counters.compute(transactions));
    const { scores, anomalies, actions, rules, alerts } = decisions;
    for (const failure of decisions.ruleFailures ?? []) onRuleFailure?.(failure);
    transactions.ids.forEach((id, row) => {
      inSourceOrder.put(positions[row]!, rowOf(id, alerts[row]!, decisions, row));
    });
    recent.add({ scores, anomalies, actions, rules });
    for (const { id, position, of } of repeats)
      inSourceOrder.put(position, rowOf(id, 0, ...recent.at(of)));
    yield inSourceOrder.takeReady();
  }
}

/** Holds a row back only while an earlier one is still to come: never, for a source in time order. */
class Reorderer {
  private readonly waiting = new Map<number, ScoredRow>();
  private ready: ScoredRow[] = [];
  private next = 0;

  put(position: number, row: ScoredRow): void {
    if (position !== this.next) {
      this.waiting.set(position, row);
      return;
    }
    for (let due: ScoredRow | undefined = row; due; due = this.waiting.get(this.next)) {
      this.ready.push(due);
      this.waiting.delete(this.next++);
    }
  }

  takeReady(): ScoredRow[] {
    const { ready } = this;
    this.ready = [];
    return ready;
  }
}

/** The scores of the transactions that the latest batch could be repeating. */
class RecentScores {
  private batches: (Decided & { first: number })[] = [];
  private next = 1;

  constructor(private readonly horizon: number) {}

  add(batch: Decided): void {
    const oldest = this.next - this.horizon;
    this.batches = this.batches.filter(({ first, scores }) => first + scores.length > oldest);
    this.batches.push({ ...batch, first: this.next });
    this.next += batch.scores.length;
  }

  at(number: number): [batch: Decided, row: number] {
    const batch = this.batches.findLast(({ first }) => first <= number)!;
    return [batch, number - batch.first];
  }
}
