import { concatMap, identity, type MonoTypeOperatorFunction } from 'rxjs';
import { HOUR, millis } from '../../domain/duration.js';
import { STOPPED_BY } from '../../domain/outcome.js';
import type { WorkerContext } from '../context.js';
import type { DecidedBatch } from './decide.js';
import type { PipelineContext } from './pipeline-context.js';

/** With less, a replay of old payments would go one by one. */
const MIN_SPAN = HOUR;

/**
 * A payment that is stopped changes risk features one label delay later. So that those do not depend
 * on where batches fall, the batches in flight may span no more event time than this.
 */
export function maxSpanOf({ engine, stoppedBy = STOPPED_BY }: WorkerContext): number {
  const canStop = stoppedBy.includes('review') || (stoppedBy.length > 0 && engine.ruleSet !== null);
  if (!canStop || !engine.features.readsStopped) return Infinity;
  return Math.max(MIN_SPAN, millis(engine.bundle.plan.labelDelay));
}

export function noteStopped({
  labels,
  engine,
  stoppedBy = STOPPED_BY,
}: PipelineContext): MonoTypeOperatorFunction<DecidedBatch> {
  if (!engine.readsLabels) return identity;
  return concatMap(async (batch) => {
    await labels.stopped.record(batch.stored, batch.decisions.actions, stoppedBy);
    return batch;
  });
}
