import { concatMap, tap, type MonoTypeOperatorFunction, type OperatorFunction } from 'rxjs';
import type { TransactionBatch } from '../../domain/batch.js';
import type { Decisions } from '../../domain/decision.js';
import type { FeatureMatrix } from '../../domain/matrix.js';
import { borrowBuffer } from '../../domain/spare-buffers.js';
import { ShadowFeatures } from '../../engine/shadow-features.js';
import type { EntityStates } from '../../features/state/batch-state.js';
import type { BucketEdges } from '../../features/state/time-of-day.js';
import { SHADOW } from '../counters/counters.js';
import { warmRows } from '../start-position.js';
import { progressInAll, type BatchProgress } from '../state/checkpoints.js';
import type { WorkerState } from '../state/worker-state.js';
import type { FreshBatch } from './input.js';
import type { PipelineContext } from './pipeline-context.js';

interface Enrichment {
  readonly features: FeatureMatrix;
  readonly entities: EntityStates;
  readonly split: number;
  readonly bucketEdges: BucketEdges;
}

export interface EnrichedBatch extends FreshBatch, Enrichment, BatchProgress {
  /** The transactions with the ids that Redis and history go by. */
  readonly stored: TransactionBatch;
  /** What its features lie in, to be returned once it is committed. */
  readonly borrowed: Buffer[];
  readonly counters: Decisions['counters'];
  readonly shadowValues: Float32Array | undefined;
}

export interface DecidedBatch extends EnrichedBatch {
  readonly decisions: Decisions;
}

/** Asks Redis for the entities that are not in memory, while earlier batches are still at work. */
export function readAhead(context: PipelineContext): MonoTypeOperatorFunction<FreshBatch> {
  const { state, pseudonymize } = context;
  return tap(({ transactions }) => state.cache.readAhead(pseudonymize(transactions)));
}

/** Computes features from each entity's history, and adds the batch to that history. */
export function enrich(context: PipelineContext): OperatorFunction<FreshBatch, EnrichedBatch> {
  const { engine, state, labels, pseudonymize } = context;
  return concatMap(async (batch) => {
    const { transactions, partitions } = batch;
    const stored = pseudonymize(transactions);
    const labelsRead = engine.readsLabels
      ? labels.catchUp().then(() => labels.observe(transactions))
      : undefined;
    labelsRead?.catch(() => undefined); // It may fail before it is awaited.
    const borrowed: Buffer[] = [];
    const borrow = (length: number): Float32Array => {
      const bytes = borrowBuffer(length * Float32Array.BYTES_PER_ELEMENT);
      borrowed.push(bytes);
      return new Float32Array(bytes.buffer, bytes.byteOffset, length);
    };
    const compute = async (
      { features, histograms }: WorkerState,
      entities: EntityStates,
    ): Promise<FeatureMatrix> => {
      await labelsRead;
      // The state may have been opened for an earlier live model, with the same layout.
      const own = features instanceof ShadowFeatures ? features : engine.features;
      return own.compute(transactions, { entities, histograms, labels: labels.index }, borrow);
    };
    const counting = context.counters.apply(stored, partitions, compute);
    counting.catch(() => undefined);
    const { result, ...own } = await state.apply(
      stored,
      partitions,
      async ({ entities, split }) => {
        const features = await compute(state, entities);
        const bucketEdges = state.histograms.edges ?? engine.bundle.plan.bucketEdges;
        return { features, entities, split, bucketEdges };
      },
    );
    const { result: columns, ...theirs } = await counting;
    const { [SHADOW]: shadowValues, ...counters } = columns;
    const progress = progressInAll([own, theirs]);
    return { stored, borrowed, counters, shadowValues, ...progress, ...batch, ...result };
  });
}

/** Runs the models, on a second thread if the batch is large, and then the rules and the cooldown. */
export function score(context: PipelineContext): OperatorFunction<EnrichedBatch, DecidedBatch> {
  const { engine, scoring } = context;
  return concatMap(async (batch) => {
    const { transactions, features, counters, entities } = batch;
    const warm = warmRows(context, batch);
    const scored = {
      transactions,
      features,
      warm,
      counters,
      ...(await scoring.score(engine, features)),
    };
    return { decisions: engine.judge(scored, entities, batch.shadowValues), ...batch };
  });
}
