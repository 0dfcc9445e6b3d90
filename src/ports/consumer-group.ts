import type { Listing } from '../domain/listing.js';

export interface NewRecord {
  /** Text is written as UTF-8. */
  readonly key: Buffer | string | null;
  readonly value: Uint8Array | null;
  readonly headers?: Record<string, Buffer>;
  /** What to write in its place if the topic refuses its size; null if it cannot be cut further. */
  readonly smaller?: () => Promise<NewRecord | null>;
}

export interface JoinOptions {
  readonly group: string;
  readonly topic: string;
  /** How many of the topic's partitions are fit to be assigned. Asked at each join. */
  readonly partitionCount: () => number;
  /** Abort it to leave. */
  readonly signal: AbortSignal;
}

/** One round of a group's assignments, as one member knows it. */
export interface Generation {
  readonly id: number;
  readonly memberId: string;
}

export interface Assignment {
  readonly partitions: number[];
  /** Those that nobody else can have owned since this member's last assignment. */
  readonly retained: number[];
  /** Null while a member is of the first release, which relies on each partition's epoch alone. */
  readonly generation: Generation | null;
  /** The partitions of such members, if this member is the one to keep their state up to date. */
  readonly standby: number[];
  /** Aborted when the group rebalances. Commits still go through until the member joins again. */
  readonly ended: AbortSignal;
}

/** Orders the owners of a partition. Numbers compare only within one lineage. */
export interface Epoch {
  readonly lineage: string;
  readonly number: number;
}

export interface PartitionClaim {
  readonly partition: number;
  readonly epoch: Epoch;
  /** Where the group's committed input ends, as read after fencing; 0 if it has no commit. */
  readonly committedOffset: number;
}

export interface Output {
  readonly topic: string;
  /** By default, the number of the input partition. */
  readonly partition?: number;
  readonly records: Listing<NewRecord>;
}

export interface PartitionCommit {
  readonly partition: number;
  readonly outputs: Output[];
  readonly nextOffset: number;
}

/** Writes what a member makes of its input partitions. After any failure, close it and take another. */
export interface GroupWriter {
  /** Fences every earlier writer for these partitions, and waits out what they left open. */
  takeOver(partitions: number[]): Promise<PartitionClaim[]>;
  release(partition: number): void;
  /**
   * Writes the outputs and moves the group's offsets, all or nothing: together under a generation,
   * and without one partition by partition. Returns the offset of each output's first record, or
   * null where it had none. Where delivery is at least once, it writes a partition's outputs one by
   * one as given, and its offset last.
   */
  commit(commits: PartitionCommit[], generation: Generation | null): Promise<(number | null)[][]>;
  close(): Promise<void>;
}

/** A `GroupWriter` of one partition, for a writer that is no member of the group. */
export interface PartitionWriter extends Omit<PartitionClaim, 'partition'> {
  commit(outputs: Output[], nextOffset: number): Promise<(number | null)[]>;
  close(): Promise<void>;
}

export async function writerOfOne(
  writer: GroupWriter,
  partition: number,
): Promise<PartitionWriter> {
  try {
    const { epoch, committedOffset } = (await writer.takeOver([partition]))[0]!;
    return {
      epoch,
      committedOffset,
      commit: async (outputs, nextOffset) =>
        (await writer.commit([{ partition, outputs, nextOffset }], null))[0]!,
      close: () => writer.close(),
    };
  } catch (error) {
    await writer.close();
    throw error;
  }
}
