import { randomUUID } from 'node:crypto';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { BehaviorSubject, Observable, asapScheduler, map, observeOn } from 'rxjs';
import { FraudlineError } from '../../domain/errors.js';
import type { Listing } from '../../domain/listing.js';
import type {
  Fetched,
  MessageLog,
  LogRecord,
  NewRecord,
  PartitionReader,
  PartitionWriter,
  TopicSpec,
} from '../../ports/message-log.js';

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

  read(offset: number): Fetched {
    const records: LogRecord[] = [];
    const end = this.entries.length;
    let next = offset;
    for (let bytes = 0; next < end && bytes < FETCH_BYTES; next++) {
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
  private readonly members = new Map<string, BehaviorSubject<symbol[]>>();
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

  reader(topic: string, partition: number): PartitionReader {
    let closed = false;
    let stopWaiting: (() => void) | undefined;
    const news = ({ waiters }: Partition, waitMs: number): Promise<void> =>
      new Promise((resolve) => {
        const wake = (): void => {
          clearTimeout(timer);
          waiters.delete(wake);
          resolve();
        };
        const timer = setTimeout(wake, waitMs);
        waiters.add(wake);
        stopWaiting = wake;
      });

    return {
      fetch: async (offset, waitMs) => {
        if (closed) throw new FraudlineError('UNAVAILABLE', `The reader of ${topic} is closed.`);
        const source = this.partitionOf(topic, partition);
        if (offset > source.entries.length) {
          throw new FraudlineError('REFUSED', `Offset ${offset} is past the end of ${topic}.`);
        }
        if (waitMs > 0 && offset === source.entries.length) await news(source, waitMs);
        await nextTurn();
        return source.read(offset);
      },
      close: async () => {
        closed = true;
        stopWaiting?.();
        await nextTurn();
      },
    };
  }

  assignments(group: string, topic: string): Observable<number[]> {
    const key = `${group}/${topic}`;
    const members = this.members.get(key) ?? new BehaviorSubject<symbol[]>([]);
    this.members.set(key, members);

    return new Observable((subscriber) => {
      const self = Symbol('member');
      const shareOf = (all: symbol[]): number[] =>
        [...this.partitionsOf(topic).keys()].filter((index) => all[index % all.length] === self);
      members.next([...members.value, self]);
      subscriber.add(members.pipe(observeOn(asapScheduler), map(shareOf)).subscribe(subscriber));
      return () => members.next(members.value.filter((member) => member !== self));
    });
  }

  async takeOver(group: string, topic: string, partition: number): Promise<PartitionWriter> {
    await nextTurn();
    this.partitionOf(topic, partition);
    const progress = this.progressOf(group, topic, partition);
    const epoch = ++progress.epoch;
    const place = `partition ${partition} of ${topic}`;
    let closed = false;

    return {
      epoch: { lineage: this.lineage, number: epoch },
      committedOffset: progress.offset,
      commit: async (outputs, nextOffset) => {
        await nextTurn();
        if (closed) throw new FraudlineError('UNAVAILABLE', `The writer for ${place} is closed.`);
        if (progress.epoch !== epoch) {
          throw new FraudlineError('FENCED', `Another worker has taken ${place}.`);
        }
        // Find every target first, so that a missing one leaves nothing half written.
        const targets = outputs.map((output) =>
          output.records.length > 0 ? this.partitionOf(output.topic, partition) : null,
        );
        progress.offset = nextOffset;
        return outputs.map(({ records }, index) => targets[index]?.commit(records) ?? null);
      },
      close: async () => {
        closed = true;
        await nextTurn();
      },
    };
  }

  async close(): Promise<void> {
    await nextTurn();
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
