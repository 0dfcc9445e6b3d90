import { BehaviorSubject, filter, firstValueFrom, type Observable, takeUntil } from 'rxjs';
import { withUniqueIds, type Dataset } from '../../domain/dataset.js';
import type { Alert } from '../../domain/decision.js';
import { SECOND } from '../../domain/duration.js';
import { FRAUD } from '../../domain/label.js';
import { alertedRows } from '../../engine/alerts.js';
import type { WorkerEvent } from '../../worker/events.js';

export interface DemoSummary {
  readonly events: number;
  readonly eventsPerSecond: number;
  readonly deadLetters: number;
  readonly alerts: number;
  readonly frauds: number;
  readonly caught: number;
  /** Of those, the frauds that the classifier passed and the anomaly detector did not. */
  readonly caughtAsUnusual: number;
  /** Null with no alerts, or no frauds to check them against. */
  readonly precision: number | null;
  readonly recall: number | null;
}

type Counts = Omit<DemoSummary, 'eventsPerSecond' | 'precision' | 'recall'>;

function summarise(counts: Counts, seconds: number): DemoSummary {
  const { events, alerts, frauds, caught } = counts;
  return {
    ...counts,
    eventsPerSecond: Math.round(events / seconds),
    precision: alerts > 0 && frauds > 0 ? caught / alerts : null,
    recall: frauds > 0 ? caught / frauds : null,
  };
}

/** Several streams as one, without the time between them. */
export function total(parts: DemoSummary[]): DemoSummary {
  const sum = (valueOf: (part: DemoSummary) => number): number =>
    parts.reduce((all, part) => all + valueOf(part), 0);
  const counts = {
    events: sum(({ events }) => events),
    deadLetters: sum(({ deadLetters }) => deadLetters),
    alerts: sum(({ alerts }) => alerts),
    frauds: sum(({ frauds }) => frauds),
    caught: sum(({ caught }) => caught),
    caughtAsUnusual: sum(({ caughtAsUnusual }) => caughtAsUnusual),
  };
  return summarise(
    counts,
    sum(({ events, eventsPerSecond }) => events && events / eventsPerSecond),
  );
}

/** The ids of the rows that are fraud, as they are published. */
export async function fraudsIn(dataset: Dataset): Promise<Set<string>> {
  const frauds = new Set<string>();
  for await (const { transactions, labels } of dataset.batches()) {
    withUniqueIds(transactions, dataset).ids.forEach((id, row) => {
      if (labels[row] === FRAUD) frauds.add(id);
    });
  }
  return frauds;
}

export function isUnusualAlert({ reasons }: Alert): boolean {
  return reasons.some(({ feature }) => feature === 'anomaly');
}

/** Counts what the worker commits, and checks what is read from the alerts topic against the labels. */
export class DemoCounter {
  private readonly changed = new BehaviorSubject(undefined);
  private readonly counts = {
    events: 0,
    repeats: 0,
    deadLetters: 0,
    raised: 0,
    read: 0,
    caught: 0,
    caughtAsUnusual: 0,
  };
  private readonly startedAt = performance.now();
  private lastCommitAt = Infinity;

  constructor(private readonly frauds: Set<string>) {}

  countEvent(event: WorkerEvent): void {
    if (event.type !== 'committed') return;
    this.counts.events += event.timestamps.length;
    this.counts.repeats += event.repeats;
    this.counts.deadLetters += event.rejected.length;
    this.counts.raised += alertedRows(event.decisions).length;
    this.lastCommitAt = performance.now();
    this.changed.next(undefined);
  }

  countAlert(alert: Alert): void {
    this.counts.read += 1;
    if (this.frauds.has(alert.transactionId)) {
      this.counts.caught += 1;
      if (isUnusualAlert(alert)) this.counts.caughtAsUnusual += 1;
    }
    this.changed.next(undefined);
  }

  /** Waits until so many records are decided and their alerts are read. */
  async waitFor(records: number, giveUp$: Observable<unknown>): Promise<void> {
    const isDone = (): boolean => {
      const { events, repeats, deadLetters, raised, read } = this.counts;
      return events + repeats + deadLetters >= records && read >= raised;
    };
    const done$ = this.changed.pipe(filter(isDone), takeUntil(giveUp$));
    await firstValueFrom(done$, { defaultValue: undefined });
  }

  get summary(): DemoSummary {
    const { events, deadLetters, read: alerts, caught, caughtAsUnusual } = this.counts;
    const seconds = (this.lastCommitAt - this.startedAt) / SECOND;
    return summarise(
      { events, deadLetters, alerts, frauds: this.frauds.size, caught, caughtAsUnusual },
      seconds,
    );
  }
}
