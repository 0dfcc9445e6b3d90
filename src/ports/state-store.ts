import type { Epoch } from './message-log.js';

export type StateEntry = readonly [key: string, value: Buffer];

/**
 * One owner's hold on a partition's checkpoint. Each call first checks, atomically with its work,
 * that the store still has this owner's epoch and the watermark that this owner last saw. It fails
 * with `FENCED` if a later owner has claimed it, and `STATE_LOST` if it was emptied or rolled back.
 */
export interface StateLease {
  /** As it stood at the claim; null for a partition with no checkpoint. */
  readonly watermark: string | null;
  /** May run while a `write` is in flight. */
  read(keys: string[]): Promise<(Buffer | null)[]>;
  /** Writes the entries, then the watermark. A failure may leave some entries written. */
  write(entries: Iterable<StateEntry>, watermark: string): Promise<void>;
}

export interface PeerState {
  readonly watermark: string | null;
  readonly values: (Buffer | null)[];
}

/** Redis, as the pipelines need it. Whatever is written expires on the wall clock. */
export interface StateStore {
  /** Fails with `FENCED` if a later epoch of the same lineage holds the partition. */
  claim(partition: number, epoch: Epoch, expireAfterMs: number): Promise<StateLease>;
  /** Reads a partition that someone else owns. */
  peek(partition: number, keys: string[]): Promise<PeerState>;
  close(): Promise<void>;
}
