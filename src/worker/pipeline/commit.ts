import { concatMap, type OperatorFunction } from 'rxjs';
import { returnBuffer } from '../../domain/spare-buffers.js';
import { alertedRows } from '../../engine/alerts.js';
import type { PartitionCommit } from '../../ports/consumer-group.js';
import type { Committed } from '../events.js';
import { alertOutput, deadLetterOutput, historyOutput } from '../outputs.js';
import { withStartNoted } from '../start-position.js';
import type { HistoryRun, RunEnd } from '../state/history-position.js';
import type { DecidedBatch } from './decide.js';
import { numberRows, partOf, prefetchRows, rowsByPartition } from './partition-rows.js';
import type { PipelineContext } from './pipeline-context.js';

interface EncodedBatch extends DecidedBatch {
  readonly commits: PartitionCommit[];
  /** How each partition's part of history ends, if it has one. */
  readonly ends: Map<number, RunEnd>;
}

/** Numbers each partition's transactions, and makes its outputs. */
export function encode(context: PipelineContext): OperatorFunction<DecidedBatch, EncodedBatch> {
  const { tasks } = context;
  return concatMap(async (batch) => {
    const { decisions, stored, offsets, partitions, progress } = batch;
    const rowsOf = rowsByPartition(partitions);
    const alertsOf: number[][] = [];
    const sequences = new Float64Array(partitions.length);
    alertedRows(decisions).forEach((row, at) => (alertsOf[partitions[row]!] ??= []).push(at));
    const ends = new Map<number, RunEnd>();
    rowsOf.forEach((rows, partition) => {
      const task = tasks.get(partition)!;
      task.sequence = numberRows(rows, task.sequence, sequences);
      ends.set(partition, { lastSequence: task.sequence, lastId: stored.ids[rows.at(-1)!]! });
    });
    batch.decided(ends);

    const alerts = await alertOutput(context, decisions);
    const history = await historyOutput(context, {
      decisions: { ...decisions, transactions: stored },
      firstSequence: sequences,
      sourceOffsets: offsets,
    });
    const commits: PartitionCommit[] = [];
    for (const { partition, nextOffset, rejected } of progress) {
      const rows = rowsOf[partition] ?? [];
      const row = rows.at(-1);
      const own = partOf(history, rows, () =>
        prefetchRows(stored, decisions, [offsets, sequences], rows),
      );
      // History comes last: with at-least-once delivery, it is what makes a transaction a repeat.
      const outputs = [
        ...(alertsOf[partition] ? [partOf(alerts, alertsOf[partition])] : []),
        ...(rejected.length > 0 ? [await deadLetterOutput(context, partition, rejected)] : []),
        withStartNoted(context, own, decisions.warm?.[row ?? -1] === 1),
      ];
      commits.push({ partition, outputs, nextOffset });
    }
    return { commits, ends, ...batch };
  });
}

export function commit(context: PipelineContext): OperatorFunction<EncodedBatch, Committed> {
  const { tasks, writer, generation, backpressure, batchLimit } = context;
  return concatMap(async (batch): Promise<Committed> => {
    const { commits, decisions, timestamps, partitions, repeats, late, split, bucketEdges } = batch;
    const firstOffsets = await batchLimit.timed(partitions.length, () =>
      writer.commit(commits, generation),
    );

    const runs = new Map<number, HistoryRun>();
    commits.forEach(({ partition, nextOffset }, at) => {
      tasks.get(partition)!.offset = nextOffset;
      const end = batch.ends.get(partition);
      if (end) runs.set(partition, { firstOffset: firstOffsets[at]!.at(-1)!, ...end });
    });
    batch.committed(runs);
    backpressure.release();
    // By then, the event's subscribers have had it.
    setImmediate(() => batch.borrowed.forEach(returnBuffer));
    const rejected = batch.progress.flatMap((each) => each.rejected);
    const counts = { repeats, late, split };
    return {
      type: 'committed',
      decisions,
      timestamps,
      partitions,
      rejected,
      bucketEdges,
      ...counts,
    };
  });
}
