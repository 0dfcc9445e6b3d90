import { stoppedRows, type OutcomeSettings } from '../domain/outcome.js';
import type { LogRecord } from '../ports/message-log.js';
import { readLabels } from '../topics/read-labels.js';
import { endsOf, readUpTo } from '../topics/reading.js';
import type { TopicClient } from '../topics/topic-client.js';
import type { HistorySnapshot, SnapshotBatch } from '../training/retraining/history-snapshot.js';

/** Cuts after each run of tombstones, so that a record which follows one is not erased by it. */
function* cutAtTombstones(records: LogRecord[]): Generator<LogRecord[]> {
  let start = 0;
  for (let at = 1; at <= records.length; at++) {
    if (at < records.length && (records[at - 1]!.value || !records[at]!.value)) continue;
    yield records.slice(start, at);
    start = at;
  }
}

/** The two topics up to their ends at the call, however much is written while they are read. */
export async function openSnapshot(
  client: TopicClient & { readonly settings: { readonly outcomes: OutcomeSettings } },
  signal: AbortSignal,
): Promise<HistorySnapshot> {
  const { log, codec, topics, settings } = client;
  // In this order, every label that was sent before a transaction that we see is seen too.
  const historyEnds = await endsOf(log, topics.history);
  const labelEnds = await endsOf(log, topics.labels);

  async function* history(end: number, partition: number): AsyncGenerator<SnapshotBatch> {
    const place = { topic: topics.history, partition, offset: 0 };
    for await (const fetched of readUpTo(log, place, end, signal)) {
      for (const records of cutAtTombstones(fetched)) {
        const erased = records.filter(({ value }) => !value).map(({ key }) => String(key));
        const scored = await codec.decodeScoredHistory(records);
        yield { ...scored, stopped: stoppedRows(scored, settings.outcomes.stoppedBy), erased };
      }
    }
  }

  return {
    history: () => historyEnds.map(history),
    labels: () => readLabels(client, labelEnds, signal),
  };
}
