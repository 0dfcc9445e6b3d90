import type { TopicSpec } from '../../ports/message-log.js';
import { typeOf } from './failures.js';
import type { Broker } from './internals/broker.js';
import type { Metadata } from './internals/requests.js';
import { endOffsets } from './offsets.js';
import type { Session } from './session.js';

const USUAL_REPLICAS = 3;
const CREATE_TIMEOUT_MS = 20_000;

export async function ensureTopic(
  session: Session,
  { name, partitions, config }: TopicSpec,
  replicationFactor: number | undefined,
): Promise<void> {
  await session.run(`create topic ${name}`, async () => {
    // Look first, so that a user whose topics exist needs no right to create any.
    const cluster = await session.describe(name);
    if (cluster.leaders.length > 0) return;

    const controller = await controllerOf(session, cluster);
    const topic = {
      topic: name,
      numPartitions: partitions,
      replicationFactor: replicationFactor ?? Math.min(cluster.brokers.length || 1, USUAL_REPLICAS),
      configEntries: Object.entries(config).map(([key, value]) => ({ name: key, value })),
    };
    try {
      await controller.createTopics({ topics: [topic], timeout: CREATE_TIMEOUT_MS });
    } catch (error) {
      if (typeOf(error) !== 'TOPIC_ALREADY_EXISTS') throw error;
    }
  });
  // A new topic is announced before its leaders are ready. They are once each has answered.
  await endOffsets(session, name);
}

export async function addPartitions(session: Session, topic: string, total: number): Promise<void> {
  const action = `add partitions to ${topic}`;
  await session.run(action, async () => {
    if ((await session.partitions(topic)).length >= total) return;
    const controller = await controllerOf(session, await session.describe(topic));
    const topicPartitions = [{ topic, count: total }];
    try {
      await controller.createPartitions({ topicPartitions, timeout: CREATE_TIMEOUT_MS });
    } catch (error) {
      // Someone else got there first.
      if (typeOf(error) !== 'INVALID_PARTITIONS') throw error;
    }
  });
  await session.run(action, () => session.partitions(topic, total));
  await endOffsets(session, topic);
}

function controllerOf(session: Session, { brokers, controllerId }: Metadata): Promise<Broker> {
  const address = brokers.find(({ nodeId }) => nodeId === controllerId);
  return address ? session.brokerAt(address) : session.anyBroker();
}
