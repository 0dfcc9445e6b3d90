import { ALLOW } from '../../domain/decision.js';
import { SECOND } from '../../domain/duration.js';
import type { WorkerEvent } from '../../worker/events.js';

const SECONDS_KEPT = 300;
const SCORE_BINS = 20;

/** What this worker has committed since it started. */
export class Activity {
  readonly startedAt = Date.now();
  readonly totals = { transactions: 0, alerts: 0, deadLetters: 0 };
  /** Transactions in equal steps of score, and how many of them were not allowed. */
  readonly scores = Array.from({ length: SCORE_BINS }, () => ({ transactions: 0, flagged: 0 }));
  private readonly bySecond = new Map<number, number>();
  /** How often each rule has held, by its name. */
  readonly hits = new Map<string, number>();

  record(event: WorkerEvent, now = Date.now()): void {
    if (event.type !== 'committed') return;

    const { decisions, rejected } = event;
    const { scores, actions, alerts, rules } = decisions;
    this.totals.transactions += scores.length;
    this.totals.deadLetters += rejected.length;
    this.count(Math.floor(now / SECOND), scores.length);
    for (let row = 0; row < scores.length; row++) {
      this.totals.alerts += alerts[row]!;
      const bin = this.scores[Math.min(SCORE_BINS - 1, Math.floor(scores[row]! * SCORE_BINS))];
      if (!bin) continue;
      bin.transactions++;
      if (actions[row] !== ALLOW) bin.flagged++;
    }
    for (const held of rules.values()) {
      for (const { name } of held) this.hits.set(name, (this.hits.get(name) ?? 0) + 1);
    }
  }

  /** Transactions in each whole second, oldest first. */
  throughput(now = Date.now()): number[] {
    const first = Math.floor(now / SECOND) - SECONDS_KEPT;
    return Array.from({ length: SECONDS_KEPT }, (_, at) => this.bySecond.get(first + at) ?? 0);
  }

  private count(second: number, transactions: number): void {
    this.bySecond.set(second, (this.bySecond.get(second) ?? 0) + transactions);
    for (const old of this.bySecond.keys()) {
      if (old >= second - SECONDS_KEPT) return;
      this.bySecond.delete(old);
    }
  }
}
