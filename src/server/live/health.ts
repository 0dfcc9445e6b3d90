import type { Worker } from '../../worker/worker.js';
import { problem, stalled, type Problem } from '../status/problems.js';
import { readProgress, totalLag, unmoved, type PartitionProgress } from '../status/progress.js';
import { Polled } from './polled.js';

const EVERY_MS = 900;
const STALL_MS = 10_000;

/** `since` is when it was first seen. It may have begun before the page was opened. */
export type TimedProblem = Problem & { readonly since?: number };

/** Asks Kafka and Redis themselves, since a worker that is stuck has nothing to report. */
export class Health {
  private readonly kafka: Polled<PartitionProgress[]>;
  private readonly redis: Polled<unknown>;
  /** For each partition, when its offset was last seen to move, or to have nothing to do. */
  private readonly movedAt = new Map<number, number>();
  /** When the worker's first failure came, if it has not recovered since. */
  private interruptedAt = Infinity;

  constructor(worker: Worker) {
    this.redis = new Polled('Redis', EVERY_MS, () => {
      const { store, engine } = worker.context;
      return store.view(engine.features.stateLayout);
    });
    this.kafka = new Polled('Kafka', EVERY_MS, async () => {
      const progress = await readProgress(worker.context, worker.context.group);
      const still = unmoved(this.kafka.value ?? [], progress);
      for (const partition of progress.keys()) {
        if (!still.includes(partition)) this.movedAt.set(partition, Date.now());
      }
      return progress;
    });
    worker.events$.subscribe(({ type }) => {
      if (type === 'interrupted') this.interruptedAt = Math.min(this.interruptedAt, Date.now());
      if (type === 'recovered') this.interruptedAt = Infinity;
    });
  }

  /** Of the whole group. Null while Kafka does not say. */
  get lag(): number | null {
    const { value, failure } = this.kafka;
    return value && !failure ? totalLag(value) : null;
  }

  get problems(): TimedProblem[] {
    const servers = [
      ['KAFKA_UNAVAILABLE', 'Kafka', this.kafka.failure],
      ['REDIS_UNAVAILABLE', 'Redis', this.redis.failure],
    ] as const;
    const outages = servers.flatMap(([code, name, failure]) => {
      if (!failure) return [];
      const since = Math.min(failure.since, this.interruptedAt);
      return { since, ...problem(code, 'error', `${name} is unavailable. ${failure.message}`) };
    });
    if (outages.length > 0) return outages;

    const overdue = [...this.movedAt].filter(([, at]) => Date.now() - at > STALL_MS);
    const partitions = overdue
      .map(([partition]) => partition)
      .filter((partition) => this.kafka.value?.[partition]?.lag);
    if (partitions.length === 0) return [];
    return [
      {
        since: Math.min(...partitions.map((each) => this.movedAt.get(each)!)),
        ...stalled(partitions),
      },
    ];
  }

  async refresh(): Promise<void> {
    await Promise.all([this.kafka.refresh(), this.redis.refresh()]);
  }
}
