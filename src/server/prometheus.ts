import { collectDefaultMetrics, Gauge, Registry } from 'prom-client';

/** A registry that starts with the metrics of the process itself. */
export function processRegistry(): Registry {
  const registry = new Registry();
  // The default of 10 ms would keep an idle worker awake.
  collectDefaultMetrics({ register: registry, eventLoopMonitoringPrecision: 100 });
  // These are gauges named like counters, which Prometheus's linter rejects.
  for (const kind of ['handles', 'requests', 'resources']) {
    registry.removeSingleMetric(`nodejs_active_${kind}_total`);
  }
  return registry;
}

/** A gauge that is worked out at each scrape, and has no series while its value is unknown. */
export function scrapedGauge(
  registry: Registry,
  name: string,
  help: string,
  valueOf: () => number | undefined,
): void {
  const gauge: Gauge = new Gauge({
    name,
    help,
    registers: [registry],
    collect: () => {
      const value = valueOf();
      if (value === undefined) gauge.remove({});
      else gauge.set(value);
    },
  });
}
