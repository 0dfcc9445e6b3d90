import { Histogram, type HistogramConfiguration } from 'prom-client';

/** A histogram with no labels for the hot path, where prom-client's `observe` costs 200 ns a value. */
export class BatchHistogram extends Histogram {
  private readonly bounds: Float64Array;
  private readonly counts: Float64Array;
  private total = 0;

  constructor(
    private readonly configuration: HistogramConfiguration<string> & { buckets: number[] },
  ) {
    super(configuration);
    this.bounds = Float64Array.of(...configuration.buckets, Infinity);
    this.counts = new Float64Array(this.bounds.length);
  }

  add(value: number): void {
    if (!Number.isFinite(value)) return;
    let bucket = 0;
    while (value > this.bounds[bucket]!) bucket++;
    this.counts[bucket]! += 1;
    this.total += value;
  }

  /** What the registry calls for the text format, and what `get` is built on. */
  getForPromString(): Promise<object> {
    const { name, help } = this.configuration;
    let count = 0;
    const buckets = Array.from(this.bounds, (bound, index) => ({
      metricName: `${name}_bucket`,
      labels: { le: bound === Infinity ? '+Inf' : bound },
      value: (count += this.counts[index]!),
    }));
    const values = [
      ...buckets,
      { metricName: `${name}_sum`, labels: {}, value: this.total },
      { metricName: `${name}_count`, labels: {}, value: count },
    ];
    return Promise.resolve({ name, help, type: 'histogram', aggregator: 'sum', values });
  }
}
