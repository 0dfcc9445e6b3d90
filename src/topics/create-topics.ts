import { FraudlineError } from '../domain/errors.js';
import type { MessageLog } from '../ports/message-log.js';
import type { Topics } from '../ports/topic-names.js';
import { topicPlan } from './topic-plan.js';

/** Creates the topics that users write to. Returns how many partitions transactions have. */
export async function ensureInputTopics(
  log: MessageLog,
  topics: Topics,
  partitions: number,
  historyRetention?: number,
): Promise<number> {
  const { source } = topicPlan(topics, { partitions });
  if (source) {
    await log.ensureTopics([source]);
    partitions = await log.partitionCount(source.name);
  }
  const { transactions, labels } = topicPlan(topics, { partitions, retention: historyRetention });
  await log.ensureTopics([transactions, labels]);
  return log.partitionCount(topics.transactions);
}

/** Creates or grows the topics that workers write to, so that each has a partition for every input partition. */
export async function ensureOutputTopics(
  log: MessageLog,
  topics: Topics,
  partitions: number,
  historyRetention: number,
): Promise<void> {
  const plan = topicPlan(topics, { partitions, retention: historyRetention });
  const outputs = [plan.alerts, plan.history, plan.deadLetters];
  await log.ensureTopics(outputs);

  for (const { name } of outputs) await log.addPartitions(name, partitions);
}

export async function requireTopic(log: MessageLog, topic: string): Promise<void> {
  if ((await log.partitionCount(topic)) > 0) return;
  throw new FraudlineError(
    'BAD_CONFIG',
    `There is no topic ${topic}. Check --prefix, or start a worker, which creates it.`,
  );
}
