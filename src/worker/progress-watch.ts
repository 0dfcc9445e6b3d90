import { millis } from '../domain/duration.js';
import { FraudlineError } from '../domain/errors.js';
import { pause } from '../topics/back-off.js';
import type { WorkerContext } from './context.js';

const LOOKS_PER_TIMEOUT = 3;

interface Watched {
  readonly context: () => WorkerContext;
  /** Those that the worker owns. */
  readonly partitions: () => number[];
  readonly onLag: (partition: number, records: number) => void;
}

/** Asks Kafka how far behind the worker is, since a pipeline that is stuck reports nothing. */
export class ProgressWatch {
  private movedAt = performance.now();
  /** For each partition with records waiting: its offset, and since when it has been there. */
  private readonly waiting = new Map<number, { offset: number; since: number }>();

  constructor(private readonly watched: Watched) {}

  /** Records wait and none is committed, or Kafka does not say. */
  get isStalled(): boolean {
    return performance.now() - this.movedAt > this.timeout;
  }

  noteProgress(): void {
    this.movedAt = performance.now();
  }

  async run(signal: AbortSignal): Promise<void> {
    this.noteProgress();
    for (;;) {
      await pause(this.timeout / LOOKS_PER_TIMEOUT, signal);
      if (signal.aborted) return;
      await this.look().catch((error: unknown) => {
        // The work itself says why Kafka is away or refuses.
        if (!(error instanceof FraudlineError)) throw error;
      });
    }
  }

  private get timeout(): number {
    return millis(this.watched.context().settings.stallTimeout);
  }

  private async look(): Promise<void> {
    const { watched, waiting } = this;
    const { log, group, topics } = watched.context();
    // In this order, lag is never overstated.
    const ends = await log.endOffsets(topics.transactions);
    const offsets = await log.committedOffsets(group, topics.transactions);
    const lagOf = (partition: number): number =>
      Math.max(0, (ends[partition] ?? 0) - (offsets[partition] ?? 0));
    for (const partition of watched.partitions()) watched.onLag(partition, lagOf(partition));
    const behind = watched.partitions().filter((partition) => lagOf(partition) > 0);
    if (behind.length === 0) this.noteProgress();

    for (const partition of waiting.keys())
      if (!behind.includes(partition)) waiting.delete(partition);
    for (const partition of behind) {
      const [offset, known] = [offsets[partition] ?? 0, waiting.get(partition)];
      if (known?.offset !== offset) waiting.set(partition, { offset, since: performance.now() });
      else if (performance.now() - known.since > this.timeout) {
        await this.explain(partition, offset, ends[partition]!);
        known.since = Infinity;
      }
    }
  }

  private async explain(partition: number, offset: number, highWatermark: number): Promise<void> {
    const { log, topics, logger } = this.watched.context();
    const reader = log.reader(topics.transactions, partition);
    const { records, end } = await reader.fetch(offset, 0).finally(() => reader.close());
    if (records.length > 0 || end >= highWatermark) return;
    logger.warn(
      { partition, offset: end, waiting: highWatermark - end },
      `A producer has left a transaction open at offset ${end} of partition ${partition} of ${topics.transactions}. ` +
        'Nothing after it can be decided until it ends or times out. kafka-transactions.sh can find and abort it.',
    );
  }
}
