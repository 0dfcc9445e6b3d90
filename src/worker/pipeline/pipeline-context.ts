import type { Generation, GroupWriter } from '../../ports/consumer-group.js';
import type { TopicConsumer } from '../../ports/message-log.js';
import type { WorkerContext } from '../context.js';
import type { Counters } from '../counters/counters.js';
import type { LabelFeed } from '../label-feed.js';
import type { PartitionTask } from '../partition-task.js';
import type { ScoringThread } from '../scoring/scoring-thread.js';
import type { WorkerState } from '../state/worker-state.js';
import type { Alignment } from './alignment.js';
import type { Backpressure } from './backpressure.js';
import type { BatchLimit } from './batch-limit.js';
import type { EventTimeMerge } from './event-time-merge.js';

/** What one run of the pipeline works with. A rebalance or a new engine starts another run. */
export interface PipelineContext extends WorkerContext {
  readonly tasks: ReadonlyMap<number, PartitionTask>;
  readonly state: WorkerState;
  readonly counters: Counters;
  readonly labels: LabelFeed;
  readonly scoring: ScoringThread;
  readonly writer: GroupWriter;
  readonly generation: Generation | null;
  readonly consumer: TopicConsumer;
  readonly merge: EventTimeMerge;
  readonly alignment: Alignment;
  readonly backpressure: Backpressure;
  readonly batchLimit: BatchLimit;
  /** Hears each partition's lag, after each commit and while there is nothing to commit. */
  readonly onProgress: () => void;
  readonly signal: AbortSignal;
}
