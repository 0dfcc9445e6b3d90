import { FraudlineError } from '../domain/errors.js';
import type { MessageLog, TopicSpec } from '../ports/message-log.js';
import type { Topics } from '../ports/topic-names.js';

/** A dead letter wraps a record that may itself be as large as the default limit. */
const DEAD_LETTER_BYTES = 4 * 1024 * 1024;

/** Creates the topics that users write to. Returns how many partitions transactions have. */
export async function ensureInputTopics(
  log: MessageLog,
  topics: Topics,
  partitions: number,
): Promise<number> {
  await log.ensureTopics([
    { name: topics.transactions, partitions, config: {} },
    { name: topics.labels, partitions: 1, config: { 'cleanup.policy': 'compact' } },
  ]);
  return log.partitionCount(topics.transactions);
}

/** Creates or grows the topics that workers write to, so that each has a partition for every input partition. */
export async function ensureOutputTopics(
  log: MessageLog,
  topics: Topics,
  partitions: number,
  historyRetention: number,
): Promise<void> {
  const outputs: TopicSpec[] = [
    { name: topics.alerts, partitions, config: {} },
    {
      name: topics.history,
      partitions,
      config: { 'cleanup.policy': 'compact,delete', 'retention.ms': String(historyRetention) },
    },
    {
      name: topics.deadLetters,
      partitions,
      config: {
        'max.message.bytes': String(DEAD_LETTER_BYTES),
        'retention.ms': String(historyRetention),
      },
    },
  ];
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
