import type { Observable } from 'rxjs';
import type {
  Assignment,
  GroupWriter,
  JoinOptions,
  NewRecord,
  PartitionWriter,
} from './consumer-group.js';
import type { Incident } from './incidents.js';

export type { NewRecord, Output, PartitionWriter } from './consumer-group.js';

/** Part of a buffer. */
export interface Slice {
  readonly bytes: Buffer;
  readonly start: number;
  readonly end: number;
}

export interface LogRecord extends NewRecord {
  readonly key: Buffer | null;
  readonly value: Buffer | null;
  /** The value where it lies, if the log offers that. It is far cheaper to make than a Buffer. */
  readonly slice?: Slice;
  readonly offset: number;
  /** The wall-clock time at which the record was sent. */
  readonly timestamp: number;
}

export interface TopicSpec {
  readonly name: string;
  readonly partitions: number;
  readonly config: Record<string, string>;
}

export interface Fetched {
  /** Committed records only. There may be none even though `next` has moved on. */
  readonly records: LogRecord[];
  /** The offset to fetch from next. */
  readonly next: number;
  /** The last stable offset: the reader has caught up once `next` reaches it. */
  readonly end: number;
}

/** Reads one partition, outside any group. One fetch at a time. */
export interface PartitionReader {
  /** Waits up to `waitMs` for news. An offset that retention has removed reads from the oldest. */
  fetch(offset: number, waitMs: number): Promise<Fetched>;
  /** Also ends a fetch that is waiting. */
  close(): Promise<void>;
}

/** Reads several partitions, each on from where it has got to. One fetch at a time. */
export interface TopicConsumer {
  /** The next records of each. It waits up to `waitMs` if none has any, but may give up sooner. */
  fetch(partitions: number[], waitMs: number): Promise<Map<number, Fetched>>;
  /** Also ends a fetch that is waiting. */
  close(): Promise<void>;
}

/** Kafka, as the pipelines need it. Failures are `UNAVAILABLE`, `FENCED` or `REFUSED`. */
export interface MessageLog {
  /** Throttling, and what a `consumer` had to go on without. Each is already logged. */
  readonly incidents$?: Observable<Incident>;
  /** Creates those that are missing, and returns once all can be used. */
  ensureTopics(topics: TopicSpec[]): Promise<void>;
  /** Grows a topic to `total` partitions unless it has that many, and returns once all can be used. */
  addPartitions(topic: string, total: number): Promise<void>;
  /** 0 for a topic that does not exist. */
  partitionCount(topic: string): Promise<number>;
  /** Each partition's log start offset. Retention moves it, and compaction does not. */
  startOffsets(topic: string): Promise<number[]>;
  /**
   * Each partition's high watermark. It lies past any transaction still open or being committed,
   * so a reader that reaches it has seen every commit acknowledged before the call.
   */
  endOffsets(topic: string): Promise<number[]>;
  /** The group's next offset on each partition; 0 where it has no commit. */
  committedOffsets(group: string, topic: string): Promise<number[]>;
  /** Appends in order, outside any transaction, in as many requests as their size needs. */
  append(topic: string, partition: number, records: NewRecord[]): Promise<void>;
  /** A fetch gives about `maxRecords` at most. */
  reader(topic: string, partition: number, maxRecords?: number): PartitionReader;
  /** Starts at these offsets, by partition. A fetch gives about `maxRecords` of each at most. */
  consumer(topic: string, offsets: ReadonlyMap<number, number>, maxRecords: number): TopicConsumer;
  /**
   * A member of the group, which outlasts outages. It joins again only when the next assignment is
   * asked for, so nobody takes its partitions while it finishes what it has in hand.
   */
  join(options: JoinOptions): AsyncIterable<Assignment>;
  writer(group: string, topic: string): GroupWriter;
  /** Fences every earlier writer for this input partition, and aborts what they left open. */
  takeOver(group: string, topic: string, partition: number): Promise<PartitionWriter>;
  /** Closes every connection. */
  close(): Promise<void>;
}
