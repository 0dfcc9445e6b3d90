import type { TransactionBatch } from '../../../src/domain/batch.js';
import { DAY } from '../../../src/domain/duration.js';
import { ensureInputTopics, ensureOutputTopics } from '../../../src/topics/create-topics.js';
import type { TopicClient } from '../../../src/topics/topic-client.js';
import { historyOutput } from '../../../src/worker/outputs.js';
import { historyOf } from '../../adapters/codec/helpers.js';

export async function createTopics({ log, topics }: TopicClient) {
  await ensureInputTopics(log, topics, 2);
  await ensureOutputTopics(log, topics, 2, DAY);
}

/** Each row has three features, which count up in halves through the batch. */
export async function record(
  client: TopicClient,
  partition: number,
  transactions: TransactionBatch,
  changes = {},
) {
  const batch = historyOf(transactions);
  const decisions = { ...batch.decisions, ...changes };
  const { topic, records } = await historyOutput(client, { ...batch, decisions });
  await client.log.append(topic, partition, records);
}

/** Null withdraws the label. */
export async function label(
  { log, codec, topics }: TopicClient,
  transactionId: string,
  fraud: boolean | null,
  transactionTime: number | null = null,
) {
  const given = { transactionId, fraud: fraud!, labelledAt: 0, transactionTime, entities: {} };
  const [value] = fraud === null ? [null] : await codec.encodeLabels([given]);
  await log.append(topics.labels, 0, [{ key: Buffer.from(transactionId), value: value! }]);
}
