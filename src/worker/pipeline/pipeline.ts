/**
 * What a worker does with its partitions' records. Each stage takes batches in order and one at a
 * time, and the stages overlap: while one batch is committed, the next is scored.
 */
import { defer, type Observable } from 'rxjs';
import type { Committed } from '../events.js';
import { commit, encode } from './commit.js';
import { decode, dropDuplicates, fetchRecords, mergeInEventTime } from './input.js';
import { repeatWhenReady } from './backpressure.js';
import { enrich, readAhead, score } from './decide.js';
import type { PipelineContext } from './pipeline-context.js';
import { noteStopped } from './stopped.js';

/** Once the context's signal is aborted, it completes when the batches in hand are committed. */
export function pipeline(context: PipelineContext): Observable<Committed> {
  const batches$ = defer(() => fetchRecords(context)).pipe(
    decode(context),
    mergeInEventTime(context),

    // The only backpressure: nothing above runs again until there is room below.
    repeatWhenReady(context.backpressure, context.signal),
  );

  return batches$.pipe(
    // These change the state in memory alone.
    dropDuplicates(context),
    readAhead(context),
    enrich(context),
    score(context),
    noteStopped(context),

    // Alerts, dead letters, history and input offsets commit in one Kafka transaction.
    encode(context),
    commit(context),
  );
}
