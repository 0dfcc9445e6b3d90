import { millis } from '../../domain/duration.js';
import type { WorkerEvent } from '../events.js';
import { Alignment } from './alignment.js';
import { Backpressure } from './backpressure.js';
import { EventTimeMerge } from './event-time-merge.js';
import type { PipelineContext } from './pipeline-context.js';
import { pipeline } from './pipeline.js';
import { maxSpanOf } from './stopped.js';

/** A batch's memory grows with its features, so a wide one has fewer rows. */
const MAX_BATCH_VALUES = 1_200_000;
/** The process keeps the memory of its largest batches, so they shrink with the room in the cache. */
const FREE_BYTES_A_VALUE = 200;
/** The entities of the batches in flight cannot be evicted, and would fill a cache that is too small. */
const MAX_VALUES_WHEN_FULL = 250_000;

type Parts = 'consumer' | 'merge' | 'alignment' | 'backpressure' | 'onProgress';

/** Decides the tasks' records from their committed offsets on, until the signal. */
export async function runPipeline(
  given: Omit<PipelineContext, Parts>,
  report: (event: WorkerEvent) => void,
): Promise<void> {
  const { log, topics, settings, tasks, state, partitionCount, signal } = given;
  if (signal.aborted) return;
  const offsets = new Map([...tasks].map(([partition, { offset }]) => [partition, offset]));
  const rowsThatFit = (values: number): number =>
    Math.min(
      settings.batchSize,
      Math.ceil(Math.min(MAX_BATCH_VALUES, values) / given.engine.features.columns.length),
    );
  const merge = new EventTimeMerge(offsets, rowsThatFit(MAX_BATCH_VALUES), maxSpanOf(given));
  const limitBatches = (): void => {
    const rows = rowsThatFit(Math.max(MAX_VALUES_WHEN_FULL, state.freeBytes / FREE_BYTES_A_VALUE));
    merge.batchSize = Math.min(rows, given.batchLimit.rows);
  };
  limitBatches();
  const others = [...Array(partitionCount).keys()].filter((each) => !state.partitions.has(each));
  const lags = new Map<number, number>();
  const onProgress = (): void => {
    for (const [partition, { offset }] of tasks) {
      const records = Math.max(0, merge.endOf(partition) - offset);
      if (records !== lags.get(partition) && records < Infinity)
        report({ type: 'lag', partition, records });
      lags.set(partition, records);
    }
  };

  const consumer = log.consumer(topics.transactions, offsets, merge.fetchSize);
  const close = (): void => void consumer.close();
  signal.addEventListener('abort', close);
  try {
    await pipeline({
      ...given,
      consumer,
      merge,
      onProgress,
      alignment: new Alignment(others, millis(settings.maxDrift)),
      backpressure: new Backpressure(millis(settings.commitEvery)),
    }).forEach((committed) => {
      limitBatches();
      report(committed);
      onProgress();
    });
  } finally {
    signal.removeEventListener('abort', close);
    await consumer.close();
  }
}
