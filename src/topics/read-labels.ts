import type { LabelUpdate } from '../domain/label.js';
import { LatestLabels } from '../domain/latest-labels.js';
import { endsOf, readUpTo } from './reading.js';
import type { TopicClient } from './topic-client.js';

/** The labels topic up to `ends`, one partition after another. It warns of what it cannot read. */
export async function* readLabels(
  { log, codec, topics, logger }: TopicClient,
  ends: number[],
  signal?: AbortSignal,
): AsyncGenerator<LabelUpdate[]> {
  const topic = topics.labels;
  let unreadable = 0;
  for (const [partition, end] of ends.entries()) {
    for await (const records of readUpTo(log, { topic, partition, offset: 0 }, end, signal)) {
      const { updates, rejected } = await codec.decodeLabels(records);
      unreadable += rejected.length;
      yield updates;
    }
  }
  if (unreadable > 0) logger.warn({ topic }, `Skipped ${unreadable} unreadable labels.`);
}

/** Every payment's verdict, as the topic stands. */
export async function readLatestLabels(client: TopicClient): Promise<LatestLabels> {
  const latest = new LatestLabels();
  const ends = await endsOf(client.log, client.topics.labels);
  for await (const updates of readLabels(client, ends)) {
    for (const update of updates) latest.apply(update);
  }
  return latest;
}
