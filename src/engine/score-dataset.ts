import type { Dataset } from '../domain/dataset.js';
import type { Engine } from './engine.js';
import { replay } from './replay.js';

export type ScoredRow = [id: string, score: number, anomaly: number, alert: number];

/**
 * A row for each row of the dataset, in the source's order. A repeat shows the scores of the
 * transaction that it repeats, and raises no second alert.
 */
export async function* scoreDataset(dataset: Dataset, engine: Engine): AsyncGenerator<ScoredRow[]> {
  const inSourceOrder = new Reorderer();
  const recent = new RecentRows(engine.bundle.plan.repeatHorizon);

  for await (const { transactions, positions, state, repeats } of replay(
    dataset,
    engine.features,
  )) {
    const { scores, anomalies, alerts } = engine.decide(transactions, state);
    const rows = transactions.ids.map((id, row): ScoredRow => [
      id,
      scores[row]!,
      anomalies[row]!,
      alerts[row]!,
    ]);
    recent.add(rows);
    rows.forEach((row, index) => inSourceOrder.put(positions[index]!, row));
    recent.lookUp(repeats.transactions.ids).forEach(([id, score, anomaly], index) => {
      inSourceOrder.put(repeats.positions[index]!, [id, score, anomaly, 0]);
    });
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

/** The rows that the latest batch could be repeating. They are indexed only once one is. */
class RecentRows {
  private readonly batches: ScoredRow[][] = [];
  private size = 0;
  private index: Map<string, ScoredRow> | undefined;

  constructor(private readonly horizon: number) {}

  add(rows: ScoredRow[]): void {
    while (this.size - (this.batches[0]?.length ?? Infinity) >= this.horizon) this.dropOldest();
    this.batches.push(rows);
    this.size += rows.length;
    if (this.index) for (const row of rows) this.index.set(row[0], row);
  }

  lookUp(ids: string[]): ScoredRow[] {
    return ids.map((id) => {
      this.index ??= new Map(this.batches.flat().map((row) => [row[0], row]));
      return this.index.get(id)!;
    });
  }

  private dropOldest(): void {
    const rows = this.batches.shift()!;
    this.size -= rows.length;
    for (const row of rows) if (this.index?.get(row[0]) === row) this.index.delete(row[0]);
  }
}
