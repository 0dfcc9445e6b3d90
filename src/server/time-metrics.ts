import { Counter, Gauge, type Registry } from 'prom-client';
import { SECOND } from '../domain/duration.js';
import { localClock } from '../domain/time-zone.js';
import type { Engine } from '../engine/engine.js';
import { bucketOf, secondOfDay, type BucketEdges } from '../features/state/time-of-day.js';
import type { Committed } from '../worker/events.js';
import { scrapedGauge } from './prometheus.js';

const BUCKETS = [0, 1, 2, 3];

/** Where a worker's traffic falls in event time, and where its model's knowledge ends. */
export class TimeMetrics {
  private readonly edges: Gauge<'edge'>;
  private readonly buckets: Counter<'bucket'>;
  private toLocal = localClock('UTC');
  private latest: number | undefined;
  private trainedThrough: number | undefined;

  constructor(registry: Registry) {
    this.edges = new Gauge({
      name: 'fraudline_bucket_edge_seconds',
      help: 'The seconds of the local day that bound the time-of-day buckets.',
      labelNames: ['edge'],
      registers: [registry],
    });
    this.buckets = new Counter({
      name: 'fraudline_bucket_events_total',
      help: 'Transactions in each time-of-day bucket, from 0 to 3.',
      labelNames: ['bucket'],
      registers: [registry],
    });
    for (const bucket of BUCKETS) this.buckets.inc({ bucket }, 0);
    scrapedGauge(
      registry,
      'fraudline_latest_event_timestamp_seconds',
      'The latest event time that this worker has decided.',
      () => this.latest,
    );
    scrapedGauge(
      registry,
      'fraudline_model_trained_through_timestamp_seconds',
      'The event time of the last transaction that the live model learned from.',
      () => this.trainedThrough,
    );
  }

  useBundle(bundle: Engine['bundle']): void {
    this.toLocal = localClock(bundle.plan.timeZone);
    this.trainedThrough = bundle.model ? bundle.trainedThrough / SECOND : undefined;
  }

  record({ decisions, bucketEdges }: Committed): void {
    const tallies = this.recordTimes(decisions.transactions.times, bucketEdges);
    for (const bucket of BUCKETS) this.buckets.inc({ bucket }, tallies[bucket]);
    bucketEdges.forEach((second, index) => this.edges.set({ edge: index + 1 }, second));
  }

  /** Returns how many are in each bucket. */
  private recordTimes(times: Float64Array, bucketEdges: BucketEdges): Int32Array {
    const tallies = new Int32Array(BUCKETS.length);
    let latest = -Infinity;
    for (let row = 0; row < times.length; row++) {
      const time = times[row]!;
      tallies[bucketOf(secondOfDay(this.toLocal(time)), bucketEdges)]! += 1;
      latest = Math.max(latest, time);
    }
    if (latest / SECOND > (this.latest ?? -Infinity)) this.latest = latest / SECOND;
    return tallies;
  }
}
