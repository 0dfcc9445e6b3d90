/**
 * State is spread over a fixed number of shards, by a hash of each entity's id. A shard is written
 * atomically, together with a marker for each partition that says how much of its history the shard
 * includes. So nothing is ever applied twice, and a shard that is lost or rolled back says so.
 *
 * A value is a run of chunks: a length u32, that many bytes, and a tag of two u32. The tag is 0 and
 * a partition for a chunk that the partition's owner replaces, and else the mark of one write.
 */
import type { PartitionClaim } from './consumer-group.js';
import type { KeyList } from './key-list.js';

export const SHARDS = 16;
export const LENGTH_BYTES = 4;
export const TAG_BYTES = 8;

/** A chunk for each key, one after another. */
export interface Chunks {
  readonly keys: KeyList;
  readonly bytes: Buffer;
}

/** Puts `whole` in place of a value's start, if that still ends in `tag`. Else it appends `delta`. */
export interface Compaction {
  readonly key: string;
  readonly length: number;
  readonly tag: Buffer;
  readonly whole: Buffer;
  readonly delta: Buffer;
}

export interface ShardWrite {
  /** Each takes the place of the value's chunks that are tagged with one of the lease's partitions. */
  readonly replace: Chunks;
  readonly append: Chunks;
  readonly compact: Compaction[];
  readonly markers: ReadonlyMap<number, string>;
}

/** Its calls fail with `STATE_LOST` once a shard has been emptied, discarded or rolled back. */
export interface StateReader {
  /** For each shard, by partition, as they stood when it was opened. */
  readonly markers: ReadonlyMap<number, string>[];
  /** With `from`, each value from that byte on. A value that is not there is null or empty. */
  read(shard: number, keys: string[], from?: number[]): Promise<(Buffer | null)[]>;
}

/** One worker's hold on its partitions. Its writes fail with `FENCED` once another has claimed one. */
export interface StateLease extends StateReader {
  /**
   * One at a time for a shard. Gives the new length of each value of `append` and then of `compact`,
   * or 0 where it was compacted.
   */
  write(shard: number, changes: ShardWrite): Promise<number[]>;
}

/** A partition's checkpoint in format version 1, which kept a copy of each entity for each partition. */
export interface V1Checkpoint {
  readonly marker: string;
  /** By `entity:id`. Null if the store may not be searched for them. */
  values(): Promise<Map<string, Buffer> | null>;
}

export interface Evictions {
  /** Keys of any owner that the store has evicted since the last `settle`. */
  readonly count: number;
  settle(): Promise<void>;
}

/** Redis, as the pipelines need it. Whatever is written expires on the wall clock. */
export interface StateStore {
  /** Fails with `FENCED` if a later epoch of the same lineage holds one of the partitions. */
  claim(
    layout: string,
    claims: Pick<PartitionClaim, 'partition' | 'epoch'>[],
    expireAfterMs: number,
  ): Promise<StateLease>;
  /** Reads without owning anything. */
  view(layout: string): Promise<StateReader>;
  /** Voids a layout's state, so that every worker builds its part again. */
  discard(layout: string): Promise<void>;
  /** Says how far these partitions have got in event time, and gives the same of all. */
  shareProgress(partitions: number[], time: number): Promise<Map<number, number>>;
  /** Null where the store does not say. */
  evictions?(): Promise<Evictions | null>;
  readV1(partition: number): Promise<V1Checkpoint | null>;
  /** Its values are void from then on, and expire by themselves. */
  discardV1(partition: number): Promise<void>;
  close(): Promise<void>;
}
