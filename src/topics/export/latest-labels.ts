import { readToEnd } from '../reading.js';
import type { TopicClient } from '../topic-client.js';

/**
 * Whether each labelled id is fraud, by its latest label. It leaves out the labels that call a
 * transaction up to `matureThrough` legitimate, since that goes without saying.
 */
export async function latestLabels(
  { log, codec, topics, logger }: TopicClient,
  matureThrough: number,
): Promise<Map<string, boolean>> {
  const topic = topics.labels;
  const partitions = await log.partitionCount(topic);
  const verdicts = new Map<string, boolean>();
  let unreadable = 0;
  for (let partition = 0; partition < partitions; partition++) {
    for await (const records of readToEnd(log, { topic, partition, offset: 0 })) {
      const { updates, rejected } = await codec.decodeLabels(records);
      unreadable += rejected.length;
      for (const { transactionId, label } of updates) {
        const isNews =
          label && (label.fraud || (label.transactionTime ?? Infinity) > matureThrough);
        if (isNews) verdicts.set(transactionId, label.fraud);
        else verdicts.delete(transactionId);
      }
    }
  }
  if (unreadable > 0) logger.warn({ topic }, `Skipped ${unreadable} unreadable labels.`);
  return verdicts;
}
