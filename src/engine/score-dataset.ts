import type { Dataset } from '../domain/dataset.js';
import type { Scores } from '../domain/decision.js';
import type { Engine } from './engine.js';
import { replay } from './replay.js';

export type ScoredRow = [id: string, score: number, anomaly: number, alert: number];

/**
 * A row for each row of the dataset, in the source's order. A repeat shows the scores of the
 * transaction that it repeats, and raises no second alert.
 */
export async function* scoreDataset(dataset: Dataset, engine: Engine): AsyncGenerator<ScoredRow[]> {
  const inSourceOrder = new Reorderer();
  const recent = new RecentScores(engine.bundle.plan.repeatHorizon);

  for await (const { transactions, positions, state, repeats } of replay(
    dataset,
    engine.features,
  )) {
    const { scores, anomalies, alerts } = engine.decide(transactions, state);
    transactions.ids.forEach((id, row) => {
      inSourceOrder.put(positions[row]!, [id, scores[row]!, anomalies[row]!, alerts[row]!]);
    });
    recent.add({ scores, anomalies });
    for (const { id, position, of } of repeats)
      inSourceOrder.put(position, [id, ...recent.at(of), 0]);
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
  private batches: (Scores & { first: number })[] = [];
  private next = 1;

  constructor(private readonly horizon: number) {}

  add(batch: Scores): void {
    const oldest = this.next - this.horizon;
    this.batches = this.batches.filter(({ first, scores }) => first + scores.length > oldest);
    this.batches.push({ ...batch, first: this.next });
    this.next += batch.scores.length;
  }

  at(number: number): [score: number, anomaly: number] {
    const { first, scores, anomalies } = this.batches.findLast((batch) => batch.first <= number)!;
    return [scores[number - first]!, anomalies[number - first]!];
  }
}
