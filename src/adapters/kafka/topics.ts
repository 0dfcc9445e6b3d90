import type { TopicSpec } from '../../stream/ports/log.js';
import { typeOf } from './failures.js';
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
    const { leaders, brokers, controllerId } = await session.describe(name);
    if (leaders.length > 0) return;

    const address = brokers.find(({ nodeId }) => nodeId === controllerId);
    const controller = await (address ? session.brokerAt(address) : session.anyBroker());
    const topic = {
      topic: name,
      numPartitions: partitions,
      replicationFactor: replicationFactor ?? Math.min(brokers.length || 1, USUAL_REPLICAS),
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
