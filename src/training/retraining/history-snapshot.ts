import type { TransactionBatch } from '../../domain/batch.js';
import type { LabelUpdate } from '../../domain/label.js';
import { LatestLabels } from '../../domain/latest-labels.js';

/** A run of one partition's history. Every column has a value for each transaction. */
export interface SnapshotBatch {
  readonly transactions: TransactionBatch;
  readonly featureSets: string[];
  readonly features: Float32Array[];
  readonly scores: Float32Array;
  readonly alerted: Uint8Array;
  /** 1 where the action stopped the payment. */
  readonly stopped: Uint8Array;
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

export async function readVerdicts(snapshot: HistorySnapshot): Promise<LatestLabels> {
  const verdicts = new LatestLabels();
  for await (const updates of snapshot.labels())
    for (const update of updates) verdicts.apply(update);
  return verdicts;
}
