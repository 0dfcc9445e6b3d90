import { Registry } from 'prom-client';
import { expect, it } from 'vitest';
import { checkSettings } from '../../src/config/load-settings.js';
import { HOUR } from '../../src/domain/duration.js';
import { untrained } from '../../src/engine/engine.js';
import { TimeMetrics } from '../../src/server/time-metrics.js';
import type { Committed } from '../../src/worker/events.js';
import { batchOf } from '../support/samples.js';

function committed(hours: number[]) {
  const transactions = batchOf(hours.map((hour) => ({ time: hour * HOUR })));
  const bucketEdges = [6 * 3600, 12 * 3600, 18 * 3600];
  return { decisions: { transactions }, bucketEdges } as unknown as Committed;
}

//  UTC     1   2   14 | 16
//  Tokyo   10  11  23 |  1      the edges are at 6, 12 and 18
it('counts buckets in local time, and keeps the latest event time through a late batch', async () => {
  const registry = new Registry();
  const metrics = new TimeMetrics(registry);
  metrics.useBundle(untrained(checkSettings({ features: { timeZone: 'Asia/Tokyo' } })));
  for (const hours of [[], [1, 16], [2, 14]]) metrics.record(committed(hours));

  const valuesOf = async (name: string) =>
    (await registry.getSingleMetric(name)!.get()).values.map(({ value }) => value);
  expect(await valuesOf('fraudline_bucket_events_total')).toEqual([1, 2, 0, 1]);
  expect(await valuesOf('fraudline_latest_event_timestamp_seconds')).toEqual([16 * 3600]);
  expect(await valuesOf('fraudline_model_trained_through_timestamp_seconds')).toEqual([]);
});
