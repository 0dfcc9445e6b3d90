import type { TransactionBatch } from '../../domain/batch.js';
import type { LabelUpdate } from '../../domain/label.js';

/** A run of one partition's history. Every column has a value for each transaction. */
export interface SnapshotBatch {
  readonly transactions: TransactionBatch;
  readonly featureSets: string[];
  readonly features: Float32Array[];
  readonly alerted: Uint8Array;
  /** 1 where the row only warmed the state. */
  readonly warm: Uint8Array;
  /** The ids of the tombstones that follow these rows. */
  readonly erased: string[];
}

export type Sequence<Item> = AsyncIterable<Item> | Iterable<Item>;

/** History and labels as they stood at one moment. Each can be read any number of times. */
export interface HistorySnapshot {
  /** Each partition in the order of its offsets. */
  history(): Sequence<SnapshotBatch>[];
  /** The updates of one id come in the order of their offsets. */
  labels(): Sequence<LabelUpdate[]>;
}

/** Event times in (after, through]. */
export interface Period {
  readonly after: number;
  readonly through: number;
}

/** When each transaction was found to be fraud, for those whose latest label says that it is. */
export async function readFrauds(snapshot: HistorySnapshot): Promise<Map<string, number>> {
  const frauds = new Map<string, number>();
  for await (const updates of snapshot.labels()) {
    for (const { transactionId, label } of updates) {
      if (label?.fraud) frauds.set(transactionId, label.labelledAt);
      else frauds.delete(transactionId);
    }
  }
  return frauds;
}

/** Those of `ids` whose latest label says legitimate. */
export async function readCleared(
  snapshot: HistorySnapshot,
  ids: Set<string>,
): Promise<Set<string>> {
  const cleared = new Set<string>();
  if (ids.size === 0) return cleared;
  for await (const updates of snapshot.labels()) {
    for (const { transactionId, label } of updates) {
      if (label && !label.fraud && ids.has(transactionId)) cleared.add(transactionId);
      else cleared.delete(transactionId);
    }
  }
  return cleared;
}
