import type { LabelUpdate } from '../domain/label.js';
import type { LogRecord } from '../ports/message-log.js';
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
  client: TopicClient,
  signal: AbortSignal,
): Promise<HistorySnapshot> {
  const { log, codec, topics, logger } = client;
  // In this order, every label that was sent before a transaction that we see is seen too.
  const historyEnds = await endsOf(log, topics.history);
  const labelEnds = await endsOf(log, topics.labels);

  async function* history(end: number, partition: number): AsyncGenerator<SnapshotBatch> {
    const place = { topic: topics.history, partition, offset: 0 };
    for await (const fetched of readUpTo(log, place, end, signal)) {
      for (const records of cutAtTombstones(fetched)) {
        const erased = records.filter(({ value }) => !value).map(({ key }) => String(key));
        yield { ...(await codec.decodeScoredHistory(records)), erased };
      }
    }
  }

  async function* labels(): AsyncGenerator<LabelUpdate[]> {
    let unreadable = 0;
    for (const [partition, end] of labelEnds.entries()) {
      const place = { topic: topics.labels, partition, offset: 0 };
      for await (const records of readUpTo(log, place, end, signal)) {
        const { updates, rejected } = await codec.decodeLabels(records);
        unreadable += rejected.length;
        yield updates;
      }
    }
    if (unreadable > 0)
      logger.warn({ unreadable }, `Some records of ${topics.labels} are not labels`);
  }

  return { history: () => historyEnds.map(history), labels };
}
