import type { TransactionBatch } from '../domain/batch.js';
import { millis } from '../domain/duration.js';
import { LabelIndex } from '../features/state/label-index.js';
import type { WorkerContext } from './context.js';
import type { RejectedRecord } from '../ports/codec.js';
import type { PartitionReader } from '../ports/message-log.js';
import { IdIndex } from '../topics/id-index/id-index.js';
import { LabelMatcher } from './labels/label-matcher.js';
import { LabelRepair } from './labels/label-repair.js';
import { StoppedPayments } from './labels/stopped-payments.js';

interface Source {
  readonly reader: PartitionReader;
  offset: number;
}

/** Keeps a worker's own index of all labels, which its partitions share. */
export class LabelFeed {
  readonly index: LabelIndex;
  /** The worker's one index of history, for whatever else must find a payment. */
  readonly ids: IdIndex;
  readonly stopped: StoppedPayments;
  private readonly matcher: LabelMatcher;
  private readonly repair: LabelRepair;
  private readonly sources: Source[] = [];
  private refreshed: Promise<unknown> = Promise.resolve();
  private isClosed = false;
  private countedAt = -Infinity;
  private latest: Promise<unknown> = Promise.resolve();
  private waiting: Promise<void> | undefined;

  constructor(
    private readonly context: WorkerContext,
    private readonly onRead: (labels: number, rejected: RejectedRecord[]) => void,
  ) {
    this.index = new LabelIndex(context.pseudonymize);
    this.ids = new IdIndex(context);
    this.stopped = new StoppedPayments(context, this.index);
    this.matcher = new LabelMatcher(context, this.index, this.ids);
    this.repair = new LabelRepair(context, this.index.verdicts);
  }

  /** How many labels have matched no payment yet. */
  get unmatched(): number {
    return this.matcher.size;
  }

  /** Call it with each batch, after `catchUp` and before its features are computed. */
  observe(transactions: TransactionBatch): void {
    this.matcher.observe(transactions);
  }

  /** Reads every label that was published before the call. Callers that overlap share a read. */
  catchUp(): Promise<void> {
    if (this.waiting) return this.waiting;
    const read = this.latest.then(() => {
      this.waiting = undefined;
      return this.readAll();
    });
    this.latest = read.catch(() => undefined);
    return (this.waiting = read);
  }

  /** Also does what need not be done for each batch: other workers' stopped payments, and waiting labels. */
  refresh(): Promise<void> {
    const refresh = this.refreshed.then(async () => {
      await this.catchUp();
      await this.stopped.catchUp();
      await this.matcher.searchAgain();
    });
    this.refreshed = refresh.catch(() => undefined);
    return refresh;
  }

  async close(): Promise<void> {
    this.isClosed = true;
    await Promise.all([
      this.ids.close(),
      this.stopped.close(),
      ...this.sources.map(({ reader }) => reader.close()),
    ]);
  }

  private async readAll(): Promise<void> {
    const { log, topics, settings } = this.context;
    if (performance.now() - this.countedAt > millis(settings.topicRefresh)) {
      const count = await log.partitionCount(topics.labels);
      this.countedAt = performance.now();
      while (this.sources.length < count && !this.isClosed) {
        this.sources.push({ reader: log.reader(topics.labels, this.sources.length), offset: 0 });
      }
    }
    for (const [partition, source] of this.sources.entries()) await this.read(source, partition);
    await this.matcher.searchNew();
    await this.repair.publish();
  }

  private async read(source: Source, partition: number): Promise<void> {
    const { codec, engine, logger, topics } = this.context;
    // A window needs a label for its reach at most. The label delay is slack for a worker that lags.
    const lookback = Math.max(engine.features.lookback, engine.shadowFeatures?.lookback ?? 0);
    const keep = lookback + millis(engine.bundle.plan.labelDelay);
    let end: number | undefined;
    do {
      const fetched = await source.reader.fetch(source.offset, 0);
      end ??= fetched.end;
      const { updates, rejected } = await codec.decodeLabels(fetched.records);
      for (const update of updates) {
        const effect = this.index.apply(update);
        this.repair.note(update, effect, partition);
        if (effect !== 'stale') this.matcher.note(update);
      }
      for (const kept of [this.index, this.matcher]) kept.forgetSentBefore(Date.now() - keep);
      source.offset = fetched.next;

      if (rejected[0]) {
        const { code, reason, record } = rejected[0];
        const place = { topic: topics.labels, partition, offset: record.offset };
        logger.warn({ ...place, code, skipped: rejected.length }, `Skipped a label: ${reason}`);
      }
      if (fetched.records.length > 0) this.onRead(updates.length, rejected);
    } while (source.offset < end);
  }
}
