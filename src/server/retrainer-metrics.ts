import { Counter, Histogram } from 'prom-client';
import { SECOND } from '../domain/duration.js';
import type { Attempt } from '../registry/model-registry.js';
import { processRegistry, scrapedGauge } from './prometheus.js';

const OUTCOMES: Attempt['outcome'][] = ['promoted', 'held', 'rejected', 'skipped', 'failed'];

/** What a retrainer tells Prometheus. */
export class RetrainerMetrics {
  readonly registry = processRegistry();
  /** From the control topic, so that the gauges outlive a restart. */
  private recorded: Attempt[] = [];

  private readonly attempts = new Counter({
    name: 'fraudline_retrain_attempts_total',
    help: 'Attempts at retraining, by outcome.',
    labelNames: ['outcome'],
    registers: [this.registry],
  });
  private readonly duration = new Histogram({
    name: 'fraudline_retrain_duration_seconds',
    help: 'How long each attempt took.',
    buckets: [1, 5, 15, 60, 180, 600, 1800, 3600],
    registers: [this.registry],
  });

  constructor() {
    for (const outcome of OUTCOMES) this.attempts.inc({ outcome }, 0);
    scrapedGauge(
      this.registry,
      'fraudline_retrain_last_success_timestamp_seconds',
      'When a candidate was last trained and judged, whatever the verdict.',
      () => {
        const success = this.recorded.findLast(({ candidate }) => candidate !== null);
        return success && success.at / SECOND;
      },
    );
    scrapedGauge(
      this.registry,
      'fraudline_live_precision',
      'The share of alerts that were fraud, in the newest mature period.',
      () => this.quality.livePrecision,
    );
    scrapedGauge(
      this.registry,
      'fraudline_live_recall',
      'The share of frauds that raised an alert, in the newest mature period.',
      () => this.quality.liveRecall,
    );
  }

  useRecorded(attempts: Attempt[]): void {
    this.recorded = attempts;
  }

  count({ outcome }: Attempt, elapsedMs: number): void {
    this.attempts.inc({ outcome });
    this.duration.observe(elapsedMs / SECOND);
  }

  private get quality(): Attempt['figures'] {
    return this.recorded.findLast(({ figures }) => 'gateRows' in figures)?.figures ?? {};
  }
}
