import { randomUUID } from 'node:crypto';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { FraudlineError } from '../../domain/errors.js';
import type { Listing } from '../../domain/listing.js';
import {
  writerOfOne,
  type Assignment,
  type GroupWriter,
  type JoinOptions,
} from '../../ports/consumer-group.js';
import type {
  Fetched,
  MessageLog,
  LogRecord,
  NewRecord,
  PartitionReader,
  PartitionWriter,
  TopicConsumer,
  TopicSpec,
} from '../../ports/message-log.js';
import { MemoryGroup } from './memory-group.js';

const FETCH_BYTES = 1 << 20;
const RECORD_OVERHEAD_BYTES = 10;

class Partition {
  /** Indexed by offset. A null is a commit marker, which takes up an offset as it does in Kafka. */
  readonly entries: (LogRecord | null)[] = [];
  readonly waiters = new Set<() => void>();

  append(records: Listing<NewRecord>): number {
    const first = this.entries.length;
    const timestamp = Date.now();
    for (const { headers, ...given } of records) {
      const key = typeof given.key === 'string' ? Buffer.from(given.key) : given.key;
      const value = given.value && Buffer.from(given.value);
      this.entries.push({ key, value, headers, offset: this.entries.length, timestamp });
    }
    for (const wake of this.waiters) wake();
    return first;
  }

  commit(records: Listing<NewRecord>): number | null {
    if (records.length === 0) return null;
    const first = this.append(records);
    this.entries.push(null);
    return first;
  }

  read(offset: number, maxRecords: number): Fetched {
    const records: LogRecord[] = [];
    const end = this.entries.length;
    let next = offset;
    for (let bytes = 0; next < end && bytes < FETCH_BYTES && records.length < maxRecords; next++) {
      const record = this.entries[next];
      if (!record) continue;
      records.push(record);
      bytes += RECORD_OVERHEAD_BYTES + (record.key?.length ?? 0) + (record.value?.length ?? 0);
    }
    return { records, next, end };
  }
}

/**
 * Kafka's guarantees within one process. It keeps every record, and stays usable after `close`,
 * so that several workers can share it as they would a broker.
 */
export class MemoryLog implements MessageLog {
  private readonly lineage = randomUUID();
  private readonly topics = new Map<string, Partition[]>();
  private readonly groups = new Map<string, MemoryGroup>();
  private readonly progress = new Map<string, { epoch: number; offset: number }>();

  async ensureTopics(topics: TopicSpec[]): Promise<void> {
    await nextTurn();
    for (const { name, partitions } of topics) {
      const created = Array.from({ length: partitions }, () => new Partition());
      if (!this.topics.has(name)) this.topics.set(name, created);
    }
  }

  async addPartitions(topic: string, total: number): Promise<void> {
    await nextTurn();
    const partitions = this.partitionsOf(topic);
    while (partitions.length < total) partitions.push(new Partition());
  }

  async partitionCount(topic: string): Promise<number> {
    await nextTurn();
    return this.topics.get(topic)?.length ?? 0;
  }

  async startOffsets(topic: string): Promise<number[]> {
    await nextTurn();
    return this.partitionsOf(topic).map(() => 0);
  }

  async endOffsets(topic: string): Promise<number[]> {
    await nextTurn();
    return this.partitionsOf(topic).map(({ entries }) => entries.length);
  }

  async committedOffsets(group: string, topic: string): Promise<number[]> {
    await nextTurn();
    return this.partitionsOf(topic).map((_, index) => this.progressOf(group, topic, index).offset);
  }

  async append(topic: string, partition: number, records: NewRecord[]): Promise<void> {
    await nextTurn();
    this.partitionOf(topic, partition).append(records);
  }

  reader(topic: string, partition: number, maxRecords = Infinity): PartitionReader {
    const offsets = new Map<number, number>();
    const consumer = this.consumerOf(topic, offsets, maxRecords);
    return {
      fetch: async (offset, waitMs) => {
        offsets.set(partition, offset);
        return (await consumer.fetch([partition], waitMs)).get(partition)!;
      },
      close: () => consumer.close(),
    };
  }

  consumer(topic: string, offsets: ReadonlyMap<number, number>, maxRecords: number): TopicConsumer {
    return this.consumerOf(topic, new Map(offsets), maxRecords);
  }

  join(options: JoinOptions): AsyncIterable<Assignment> {
    return this.groupOf(options.group).join(options);
  }

  writer(group: string, topic: string): GroupWriter {
    const epochs = new Map<number, number>();
    let closed = false;
    const isHeld = (partition: number): boolean =>
      this.progressOf(group, topic, partition).epoch === epochs.get(partition);
    return {
      takeOver: async (partitions) => {
        await nextTurn();
        return partitions.map((partition) => {
          this.partitionOf(topic, partition);
          const progress = this.progressOf(group, topic, partition);
          epochs.set(partition, ++progress.epoch);
          const epoch = { lineage: this.lineage, number: progress.epoch };
          return { partition, epoch, committedOffset: progress.offset };
        });
      },
      release: (partition) => void epochs.delete(partition),
      commit: async (commits, generation) => {
        await nextTurn();
        if (closed) throw new FraudlineError('UNAVAILABLE', `The writer for ${topic} is closed.`);
        // As in Kafka, a transaction under a generation goes by one partition's epoch alone.
        const mayCommit = generation
          ? this.groupOf(group).includes(generation) && isHeld(Math.min(...epochs.keys()))
          : commits.every(({ partition }) => isHeld(partition));
        if (!mayCommit) throw new FraudlineError('FENCED', `Another worker has taken ${topic}.`);
        // Find every target first, so that a missing one leaves nothing half written.
        const targets = commits.map(({ partition, outputs }) =>
          outputs.map((to) =>
            to.records.length > 0 ? this.partitionOf(to.topic, to.partition ?? partition) : null,
          ),
        );
        return commits.map(({ partition, outputs, nextOffset }, at) => {
          this.progressOf(group, topic, partition).offset = nextOffset;
          return outputs.map(({ records }, index) => targets[at]![index]?.commit(records) ?? null);
        });
      },
      close: async () => {
        closed = true;
        await nextTurn();
      },
    };
  }

  takeOver(group: string, topic: string, partition: number): Promise<PartitionWriter> {
    return writerOfOne(this.writer(group, topic), partition);
  }

  async close(): Promise<void> {
    await nextTurn();
  }

  private consumerOf(
    topic: string,
    offsets: Map<number, number>,
    maxRecords: number,
  ): TopicConsumer {
    let closed = false;
    let stopWaiting: (() => void) | undefined;
    const news = (sources: Partition[], waitMs: number): Promise<void> =>
      new Promise((resolve) => {
        const wake = (): void => {
          clearTimeout(timer);
          for (const { waiters } of sources) waiters.delete(wake);
          resolve();
        };
        const timer = setTimeout(wake, waitMs);
        for (const { waiters } of sources) waiters.add(wake);
        stopWaiting = wake;
      });

    return {
      fetch: async (partitions, waitMs) => {
        if (closed) throw new FraudlineError('UNAVAILABLE', `The reader of ${topic} is closed.`);
        const sources = partitions.map((partition) => this.partitionOf(topic, partition));
        const lags = sources.map(
          ({ entries }, at) => entries.length - offsets.get(partitions[at]!)!,
        );
        if (lags.some((lag) => lag < 0)) {
          throw new FraudlineError('REFUSED', `An offset is past the end of ${topic}.`);
        }
        if (waitMs > 0 && lags.every((lag) => lag === 0)) await news(sources, waitMs);
        await nextTurn();
        const all = partitions.map((partition, at) => {
          const fetched = sources[at]!.read(offsets.get(partition)!, maxRecords);
          offsets.set(partition, fetched.next);
          return [partition, fetched] as const;
        });
        return new Map(all);
      },
      close: async () => {
        closed = true;
        stopWaiting?.();
        await nextTurn();
      },
    };
  }

  private groupOf(name: string): MemoryGroup {
    const group = this.groups.get(name) ?? new MemoryGroup();
    this.groups.set(name, group);
    return group;
  }

  private partitionsOf(topic: string): Partition[] {
    const partitions = this.topics.get(topic);
    if (!partitions) throw new FraudlineError('UNAVAILABLE', `There is no topic ${topic}.`);
    return partitions;
  }

  private partitionOf(topic: string, index: number): Partition {
    const partition = this.partitionsOf(topic)[index];
    if (!partition) throw new FraudlineError('UNAVAILABLE', `${topic} has no partition ${index}.`);
    return partition;
  }

  private progressOf(
    group: string,
    topic: string,
    partition: number,
  ): { epoch: number; offset: number } {
    const key = `${group}/${topic}/${partition}`;
    const progress = this.progress.get(key) ?? { epoch: -1, offset: 0 };
    this.progress.set(key, progress);
    return progress;
  }
}
