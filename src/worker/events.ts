import type { Rejection } from '../domain/dead-letter.js';
import type { Decisions } from '../domain/decision.js';
import type { ErrorCode } from '../domain/errors.js';
import type { BucketEdges } from '../features/state/time-of-day.js';

export interface Committed {
  readonly type: 'committed';
  /** Their features last only while the event is handled. */
  readonly decisions: Decisions;
  /** Of the record behind each decision. */
  readonly timestamps: Float64Array;
  readonly partitions: Int32Array;
  readonly rejected: Rejection[];
  readonly repeats: number;
  /** Behind the partition's latest event time by more than the allowed lateness. */
  readonly late: number;
  /** Key entities newly found to have payments on another partition too. */
  readonly split: number;
  readonly bucketEdges: BucketEdges;
}

type PartitionEvent =
  /** The state is restored, and records are being read. */
  | { readonly type: 'recovered' }
  | { readonly type: 'lag'; readonly records: number }
  /** The worker will take the partition over afresh. */
  | { readonly type: 'interrupted'; readonly code: ErrorCode }
  | { readonly type: 'released' };

export type WorkerEvent =
  | Committed
  | (PartitionEvent & { readonly partition: number })
  | { readonly type: 'counters'; readonly full: string[]; readonly filling: string[] }
  | { readonly type: 'labels'; readonly labels: number; readonly rejected: Rejection[] };
