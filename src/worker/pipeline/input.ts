import { concatMap, firstValueFrom, map, type OperatorFunction } from 'rxjs';
import { blankBatch, pickRows } from '../../domain/batch.js';
import { millis, SECOND } from '../../domain/duration.js';
import { Deduplicator } from '../../engine/deduplicator.js';
import type { Fetched } from '../../ports/message-log.js';
import { pause } from '../../topics/back-off.js';
import { rejectFutureTimes } from '../future-times.js';
import type { PartitionTask } from '../partition-task.js';
import type { MergedBatch } from './event-time-merge.js';
import { decodedFetch, type DecodedFetch } from './partition-queue.js';
import type { PipelineContext } from './pipeline-context.js';

const IDLE_WAIT_MS = SECOND;
const ALIGNMENT_POLL_MS = 5;

export interface FreshBatch extends MergedBatch {
  readonly repeats: number;
  /** Behind their partition's latest event time by more than the allowed lateness. */
  readonly late: number;
}

/** The next records of the partitions that are running low. With nothing to do, it waits for news. */
export async function fetchRecords(context: PipelineContext): Promise<Map<number, Fetched>> {
  const { consumer, merge, backpressure, signal } = context;
  if (merge.isAtSpanEnd) {
    await firstValueFrom(backpressure.drained());
    merge.startSpan();
  }
  await keepTimeWithOthers(context);
  return consumer.fetch(merge.wanted, merge.isEmpty ? IDLE_WAIT_MS : 0).catch((error: unknown) => {
    if (signal.aborted) return new Map<number, Fetched>();
    throw error;
  });
}

export function decode({
  codec,
  engine,
  settings,
  topics,
  partitionCount,
  watch,
}: PipelineContext): OperatorFunction<Map<number, Fetched>, DecodedFetch[]> {
  const clockSkew = millis(settings.clockSkew);
  const nothing = {
    transactions: blankBatch(engine.bundle.plan.fields, 0),
    sources: [],
    rejected: [],
  };
  return concatMap(async (fetches) => {
    const all: DecodedFetch[] = [];
    for (const [partition, { records, next, end }] of fetches) {
      const decoded =
        records.length === 0
          ? nothing
          : rejectFutureTimes(await codec.decodeTransactions(records), clockSkew);
      if (records.length > 0) watch?.decoded(decoded, engine, partitionCount > 1 && !topics.source);
      all.push(decodedFetch(partition, { next, end }, decoded));
    }
    return all;
  });
}

export function mergeInEventTime(
  context: PipelineContext,
): OperatorFunction<DecodedFetch[], MergedBatch | null> {
  const { merge, alignment, backpressure, state, onProgress } = context;
  return map((fetches) => {
    for (const fetch of fetches) merge.add(fetch);
    const batch = merge.isInBacklog
      ? merge.take(alignment.limit, recentFrom(context))
      : merge.take();
    state.isBehind = merge.isInBacklog;
    if (!batch && backpressure.isDrained && merge.isEmpty) onProgress();
    return batch;
  });
}

export function dropDuplicates({
  tasks,
  engine,
  watch,
}: PipelineContext): OperatorFunction<MergedBatch, FreshBatch> {
  const lateness = millis(engine.bundle.plan.lateness);
  const byPartition = Array.from({ length: Math.max(...tasks.keys()) + 1 }, (_, at) =>
    tasks.get(at),
  );
  return map((batch) => {
    const { transactions, partitions, offsets, timestamps } = batch;
    const { ids, times, amounts, size } = transactions;
    const taskOf = (row: number): PartitionTask => byPartition[partitions[row]!]!;
    const earlier = Deduplicator.findOrAddAll(ids, amounts, (row) => taskOf(row).deduplicator);
    const kept = new Int32Array(size);
    let [count, late] = [0, 0];
    for (let row = 0; row < size; row++) {
      if (earlier[row]! > 0) continue;
      kept[count++] = row;
      if (taskOf(row).isLate(times[row]!, lateness)) late++;
    }
    if (count === size) return { repeats: 0, late, ...batch };
    const rows = [...kept.subarray(0, count)];
    for (const { deduplicator } of tasks.values()) {
      if (deduplicator.changed > 0) watch?.changedRepeats(deduplicator.changed);
      deduplicator.changed = 0;
    }
    return {
      ...batch,
      transactions: pickRows(transactions, rows),
      offsets: Float64Array.from(rows, (row) => offsets[row]!),
      timestamps: Float64Array.from(rows, (row) => timestamps[row]!),
      partitions: Int32Array.from(rows, (row) => partitions[row]!),
      repeats: size - rows.length,
      late,
    };
  });
}

/** A payment of after this time never waits for another worker. */
function recentFrom({ settings }: PipelineContext): number {
  return Date.now() - millis(settings.maxDrift);
}

/** Says how far we have got, once Redis has all before it, and learns how far we may go. */
async function keepTimeWithOthers(context: PipelineContext): Promise<void> {
  const { merge, alignment, backpressure, state, store, signal } = context;
  const time = merge.isInBacklog && merge.time < recentFrom(context) ? merge.time : Infinity;
  if (merge.time === -Infinity && !merge.isEmpty) return;
  if (!alignment.isDue(time, performance.now())) return;
  await firstValueFrom(backpressure.drained());
  await state.checkpoint();
  const times = await store.shareProgress([...state.partitions], time);
  alignment.update(time, times, performance.now());
  state.expireCopies();
  if (time > alignment.limit && time < Infinity) await pause(ALIGNMENT_POLL_MS, signal);
}
