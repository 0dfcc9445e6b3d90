import { millis, SECOND } from '../domain/duration.js';
import type { Assignment, NewRecord, Output, PartitionCommit } from '../ports/consumer-group.js';
import { ORIGINAL_KEY, ORIGINAL_TIMESTAMP } from '../ports/original-record.js';
import type { LogRecord } from '../ports/message-log.js';
import { pause, warningTo, withBackOff } from '../topics/back-off.js';
import { keysOf, type Partitioner } from '../topics/routing.js';
import { repartitionGroup } from '../topics/topic-plan.js';
import type { WorkerContext } from './context.js';
import { EventTimeMerge, type MergedBatch } from './pipeline/event-time-merge.js';
import { decodedFetch } from './pipeline/partition-queue.js';

const IDLE_WAIT_MS = SECOND;
const HEAD_START_MS = 30 * SECOND;
const POLL_MS = 100;

export interface RepartitionerOptions {
  /** The team's topic. */
  readonly source: string;
  readonly partitioner: Partitioner;
  /** The worker's, which changes with the live bundle. */
  readonly context: () => WorkerContext;
  /** Whether a copy must carry its original's key and timestamp. */
  readonly keepsOrigin: (context: WorkerContext) => boolean;
}

/**
 * Copies the team's topic to ours, keyed by card and in the order of event time, exactly once.
 * Every worker has one, and their group lets one work at a time: several would each go through a
 * backlog at their own pace, and so shuffle every card's payments.
 */
export class Repartitioner {
  private readonly group: string;

  constructor(private readonly options: RepartitionerOptions) {
    this.group = repartitionGroup(options.context().group);
  }

  async run(signal: AbortSignal): Promise<void> {
    const { log, logger } = this.options.context();
    const member = {
      group: this.group,
      topic: this.options.source,
      partitionCount: () => 1,
      signal,
    };
    for await (const assignment of log.join(member)) {
      const until = AbortSignal.any([signal, assignment.ended]);
      const work = async (): Promise<void> => {
        while (!until.aborted) {
          await (assignment.partitions.length > 0
            ? this.copy(assignment, until)
            : pause(IDLE_WAIT_MS, until));
        }
      };
      await withBackOff(work, until, warningTo(logger));
    }
  }

  /**
   * Waits a while for a backlog to be copied. A worker on the copy's heels would see each
   * transaction on one partition before the others, and its merchants' windows would fall short.
   */
  async headStart(signal: AbortSignal): Promise<void> {
    const { source, context } = this.options;
    const { log, logger, settings } = context();
    const until = AbortSignal.any([signal, AbortSignal.timeout(HEAD_START_MS)]);
    const wait = async (): Promise<void> => {
      const ends = await log.endOffsets(source);
      const left = async (): Promise<number> =>
        (await this.startingOffsets()).reduce(
          (sum, offset, at) => sum + Math.max(0, (ends[at] ?? 0) - offset),
          0,
        );
      while (!until.aborted && (await left()) > Math.min(settings.batchSize, 100))
        await pause(POLL_MS, until);
    };
    await withBackOff(wait, until, warningTo(logger));
  }

  /** Workers that read the topic directly until now have decided its start. */
  private async startingOffsets(): Promise<number[]> {
    const { source, context } = this.options;
    const { log, group } = context();
    const decided = await log.committedOffsets(group, source);
    const copied = await log.committedOffsets(this.group, source);
    return copied.map((offset, partition) => offset || (decided[partition] ?? 0));
  }

  /** Works until the signal, or until the topic has grown or the mapping has changed. */
  private async copy({ generation }: Assignment, signal: AbortSignal): Promise<void> {
    const { source, context } = this.options;
    const { log, group, settings, logger } = context();
    const partitions = [...Array(await log.partitionCount(source)).keys()];
    const writer = log.writer(this.group, source);
    try {
      const claims = await writer.takeOver(partitions);
      const decided = await log.committedOffsets(group, source);
      const offsets = new Map(
        claims.map(({ partition, committedOffset }) => [
          partition,
          committedOffset || (decided[partition] ?? 0),
        ]),
      );
      logger.info({ topic: source }, 'Repartitioning the topic');
      let countedAt = performance.now();
      for await (const batch of this.batches(offsets, signal)) {
        if (batch) await writer.commit(this.commitsOf(batch), generation);
        if (performance.now() - countedAt < millis(settings.topicRefresh)) continue;
        if ((await log.partitionCount(source)) > partitions.length) return;
        countedAt = performance.now();
      }
    } finally {
      await writer.close();
    }
  }

  /** Null after a fetch that completes no batch. */
  private async *batches(
    offsets: Map<number, number>,
    signal: AbortSignal,
  ): AsyncGenerator<MergedBatch | null> {
    const { source, context } = this.options;
    const { log, codec, settings, watch } = context();
    const merge = new EventTimeMerge(offsets, settings.batchSize);
    const consumer = log.consumer(source, offsets, merge.fetchSize);
    const close = (): void => void consumer.close();
    signal.addEventListener('abort', close);
    try {
      // Rows that wait in the merge must have the same fields, so another mapping starts afresh.
      while (!signal.aborted && codec === context().codec) {
        const fetches = await consumer.fetch(merge.wanted, merge.isEmpty ? IDLE_WAIT_MS : 0);
        for (const [partition, { records, next, end }] of fetches) {
          const decoded = await codec.decodeTransactions(records);
          watch?.skipped(decoded);
          merge.add({
            ...decodedFetch(partition, { next, end }, decoded),
            records: decoded.sources,
          });
        }
        const batch = merge.take();
        yield batch;
        for (const { partition, nextOffset } of batch?.progress ?? [])
          offsets.set(partition, nextOffset);
        watch?.uncopied(
          [...offsets].reduce(
            (sum, [at, offset]) => sum + Math.max(0, merge.endOf(at) - offset),
            0,
          ),
        );
      }
    } catch (error) {
      if (!signal.aborted) throw error;
    } finally {
      watch?.uncopied(0);
      signal.removeEventListener('abort', close);
      await consumer.close();
    }
  }

  /** A record that cannot be read is copied too, and the worker that gets it makes a dead letter of it. */
  private commitsOf({ transactions, records = [], progress }: MergedBatch): PartitionCommit[] {
    const context = this.options.context();
    const { topics, partitionCount } = context;
    const keepsOrigin = this.options.keepsOrigin(context);
    const copies = Array.from({ length: partitionCount }, (): NewRecord[] => []);
    const keyOf = keysOf(transactions);
    records.forEach((record, row) => {
      const key = keyOf(row);
      copies[this.options.partitioner(key, partitionCount)]!.push(copyOf(record, key, keepsOrigin));
    });
    for (const { partition, rejected } of progress) {
      for (const { record } of rejected)
        copies[partition % partitionCount]!.push(copyOf(record, record.key, keepsOrigin));
    }
    const outputs = copies.flatMap((records, partition): Output[] =>
      records.length > 0 ? [{ topic: topics.transactions, partition, records }] : [],
    );
    // The copies go with the first commit, so that they are written before any offset moves.
    return progress.map(({ partition, nextOffset }, at) => ({
      partition,
      nextOffset,
      outputs: at === 0 ? outputs : [],
    }));
  }
}

function copyOf(record: LogRecord, key: Buffer | null, keepsOrigin: boolean): NewRecord {
  const { value, headers } = record;
  if (!keepsOrigin) return { key, value, headers };
  const origin = {
    [ORIGINAL_KEY]: record.key ?? Buffer.alloc(0),
    [ORIGINAL_TIMESTAMP]: Buffer.from(String(record.timestamp)),
  };
  return { key, value, headers: { ...headers, ...origin } };
}
