import { withUniqueIds, type Dataset } from '../domain/dataset.js';
import { pickUnactedRows } from '../domain/decision-rows.js';
import type { Decisions } from '../domain/decision.js';
import { millis } from '../domain/duration.js';
import type { Progress } from '../domain/progress.js';
import { withoutStrayRows } from '../domain/stray-rows.js';
import { replay } from '../engine/replay.js';
import type { WorkerContext } from './context.js';
import { LabelQueue } from '../topics/label-queue.js';
import { historyOutput } from './outputs.js';
import type { PartitionWriter } from '../ports/message-log.js';
import { Publisher } from '../topics/publisher.js';
import { keysOf, route, type Partitioner } from '../topics/routing.js';
import { lastHistoryRows } from './start-position.js';

export interface WarmPlan {
  /** Called only if there is warming to do. */
  readonly open: () => Promise<Dataset>;
  readonly partitioner: Partitioner;
  readonly progress: Progress;
}

/**
 * Writes past transactions to history, marked as warm and with no alerts, and sends their labels.
 * Workers then build their state from history, as they always can. A warm-up that was cut short
 * goes on where it stopped, and none happens once the group has read a transaction.
 */
export async function warm(
  context: WorkerContext,
  { open, partitioner, progress }: WarmPlan,
  signal: AbortSignal,
): Promise<void> {
  const { log, group, topics, engine, partitionCount, logger } = context;
  const offsets = await log.committedOffsets(group, topics.transactions);
  const [ends, rows] = await Promise.all([
    log.endOffsets(topics.history),
    lastHistoryRows(context),
  ]);
  // Offsets alone may have been set by hand, and retention may have emptied a history.
  const isFromStream = (partition: number): boolean =>
    rows[partition]
      ? rows[partition].sourceOffset !== null
      : ends[partition]! > 0 && offsets[partition]! > 0;
  if (ends.some((_, partition) => isFromStream(partition))) {
    logger.info({ group }, 'Not warming: the group has already read transactions');
    return;
  }

  const dataset = await withoutStrayRows(await open(), (line) => logger.warn({}, line));
  const publisher = new Publisher(context, partitioner);
  const labels = new LabelQueue(millis(engine.bundle.plan.labelDelay));
  const histories: WarmHistory[] = [];
  try {
    while (histories.length < partitionCount) {
      histories.push(await WarmHistory.open(context, histories.length));
    }
    let done = 0;
    for await (const batch of replay(dataset, engine.features)) {
      signal.throwIfAborted();
      const transactions = withUniqueIds(batch.transactions, dataset);
      const decided = engine.decide(batch.transactions, batch.state);
      const decisions = { ...decided, transactions: context.pseudonymize(transactions) };

      labels.add(transactions, batch.labels);
      for (const due of labels.takeThrough(Infinity)) await publisher.sendLabels(due);
      const keyOf = keysOf(transactions);
      const keys = transactions.ids.map((_, row) => keyOf(row));
      const routes = route(keys, partitionCount, partitioner);
      await Promise.all(histories.map((history, at) => history.append(decisions, routes[at]!)));
      progress('Warming', (done += transactions.size), dataset.size);
    }
  } finally {
    await Promise.all(histories.map((history) => history.writer.close()));
  }
}

/** One partition of history, while it is being warmed. */
class WarmHistory {
  private offered = 0;

  private constructor(
    private readonly context: WorkerContext,
    readonly writer: PartitionWriter,
    /** How many of the file's rows an earlier try has written. */
    private readonly written: number,
  ) {}

  static async open(context: WorkerContext, partition: number): Promise<WarmHistory> {
    const { log, group, topics } = context;
    const writer = await log.takeOver(group, topics.transactions, partition);
    let written = 0;
    try {
      const [last] = await lastHistoryRows(context, [partition]);
      if (last) written = last.sourceOffset === null ? last.sequence : Infinity;
    } catch (error) {
      await writer.close();
      throw error;
    }
    return new WarmHistory(context, writer, written);
  }

  async append(decisions: Decisions, rows: number[]): Promise<void> {
    const fresh = rows.slice(Math.max(0, this.written - this.offered));
    this.offered += rows.length;
    if (fresh.length === 0) return;
    const output = await historyOutput(this.context, {
      decisions: pickUnactedRows(decisions, fresh),
      firstSequence: this.offered - fresh.length + 1,
      sourceOffsets: null,
    });
    await this.writer.commit([output], this.writer.committedOffset);
  }
}
