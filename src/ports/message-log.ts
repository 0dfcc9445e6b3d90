import type { Observable } from 'rxjs';
import type { Listing } from '../domain/listing.js';

export interface NewRecord {
  /** Text is written as UTF-8. */
  readonly key: Buffer | string | null;
  readonly value: Uint8Array | null;
  readonly headers?: Record<string, Buffer>;
}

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

/** Orders the owners of a partition. Numbers compare only within one lineage. */
export interface Epoch {
  readonly lineage: string;
  readonly number: number;
}

export interface Output {
  readonly topic: string;
  readonly records: Listing<NewRecord>;
}

/** The one writer for an input partition. After any failure, close it and take another. */
export interface PartitionWriter {
  readonly epoch: Epoch;
  /** Where the group's committed input ends, as read after fencing; 0 if it has no commit. */
  readonly committedOffset: number;
  /**
   * Writes the outputs to this writer's partition number and moves the group to `nextOffset`,
   * all or nothing. Returns the offset of each output's first record, or null where it had none.
   * Where delivery is at least once, it writes them one by one as given, and the offset last.
   */
  commit(outputs: Output[], nextOffset: number): Promise<(number | null)[]>;
  close(): Promise<void>;
}

/** Kafka, as the pipelines need it. Failures are `UNAVAILABLE`, `FENCED` or `REFUSED`. */
export interface MessageLog {
  /** Creates those that are missing, and returns once all can be used. */
  ensureTopics(topics: TopicSpec[]): Promise<void>;
  /** Grows a topic to `total` partitions unless it has that many, and returns once all can be used. */
  addPartitions(topic: string, total: number): Promise<void>;
  /** 0 for a topic that does not exist. */
  partitionCount(topic: string): Promise<number>;
  /**
   * Each partition's high watermark. It lies past any transaction still open or being committed,
   * so a reader that reaches it has seen every commit acknowledged before the call.
   */
  endOffsets(topic: string): Promise<number[]>;
  /** The group's next offset on each partition; 0 where it has no commit. */
  committedOffsets(group: string, topic: string): Promise<number[]>;
  /** Appends in order, outside any transaction, in as many requests as their size needs. */
  append(topic: string, partition: number, records: NewRecord[]): Promise<void>;
  reader(topic: string, partition: number): PartitionReader;
  /**
   * A member of the group for as long as it is subscribed to. Emits this member's partitions
   * after each rebalance, and rejoins by itself after an outage.
   */
  assignments(group: string, topic: string): Observable<number[]>;
  /** Fences every earlier writer for this input partition, and aborts what they left open. */
  takeOver(group: string, topic: string, partition: number): Promise<PartitionWriter>;
  /** Closes every connection, and waits until memberships that have ended have left their groups. */
  close(): Promise<void>;
}
