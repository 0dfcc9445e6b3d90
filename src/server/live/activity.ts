import { ALLOW, type Alert, type Decisions } from '../../domain/decision.js';
import { SECOND } from '../../domain/duration.js';
import { maskCard } from '../../domain/masking.js';
import { alertedRows, alertFor } from '../../engine/alerts.js';
import type { WorkerEvent } from '../../worker/events.js';

const SECONDS_KEPT = 300;
const SCORE_BINS = 20;
const ALERTS_KEPT = 12;

/** Reasons are costly, so they are worked out only if someone looks. */
function lazyAlert(decisions: Decisions, row: number): () => Alert {
  let alert: Alert | undefined;
  return () => (alert ??= alertFor(decisions, row));
}

/** What this worker has committed since it started. */
export class Activity {
  readonly totals = { transactions: 0, alerts: 0, deadLetters: 0 };
  /** Transactions in equal steps of score, and how many of them were not allowed. */
  readonly scores = Array.from({ length: SCORE_BINS }, () => ({ transactions: 0, flagged: 0 }));
  private readonly bySecond = new Map<number, number>();
  private readonly lags = new Map<number, number>();
  private latest: (() => Alert)[] = [];

  record(event: WorkerEvent, now = Date.now()): void {
    if (event.type === 'lag') this.lags.set(event.partition, event.records);
    if (event.type === 'released') this.lags.delete(event.partition);
    if (event.type !== 'committed') return;

    const { decisions, rejected } = event;
    const { scores, actions } = decisions;
    const alerted = alertedRows(decisions);
    this.totals.transactions += scores.length;
    this.totals.alerts += alerted.length;
    this.totals.deadLetters += rejected.length;
    this.count(Math.floor(now / SECOND), scores.length);
    for (let row = 0; row < scores.length; row++) {
      const bin = this.scores[Math.min(SCORE_BINS - 1, Math.floor(scores[row]! * SCORE_BINS))];
      if (!bin) continue;
      bin.transactions++;
      if (actions[row] !== ALLOW) bin.flagged++;
    }
    const added = alerted.slice(-ALERTS_KEPT).map((row) => lazyAlert(decisions, row));
    this.latest = [...this.latest, ...added].slice(-ALERTS_KEPT);
  }

  get lag(): number {
    return [...this.lags.values()].reduce((total, lag) => total + lag, 0);
  }

  /** Transactions in each whole second, oldest first. */
  throughput(now = Date.now()): number[] {
    const first = Math.floor(now / SECOND) - SECONDS_KEPT;
    return Array.from({ length: SECONDS_KEPT }, (_, at) => this.bySecond.get(first + at) ?? 0);
  }

  /** Newest first. */
  alerts(): Alert[] {
    return this.latest.toReversed().map((get) => {
      const alert = get();
      return { ...alert, card: alert.card && maskCard(alert.card) };
    });
  }

  private count(second: number, transactions: number): void {
    this.bySecond.set(second, (this.bySecond.get(second) ?? 0) + transactions);
    for (const old of this.bySecond.keys()) {
      if (old >= second - SECONDS_KEPT) return;
      this.bySecond.delete(old);
    }
  }
}
