import { messageOf } from '../../domain/errors.js';
import type { Logger } from '../../ports/logger.js';
import type { TopicSpec } from '../../ports/message-log.js';
import { typeOf } from './failures.js';
import { createTopic } from './internals/admin-requests.js';
import type { Broker } from './internals/broker.js';
import type { Metadata } from './internals/requests.js';
import { endOffsets } from './offsets.js';
import type { Session } from './session.js';

const CREATE_TIMEOUT_MS = 20_000;
const BROKERS_DEFAULT = -1;

/** Configs that we can do without, where a service does not let them be set. */
const OPTIONAL_CONFIGS = ['min.compaction.lag.ms', 'max.message.bytes', 'segment.ms'];

type Config = TopicSpec['config'];

/** Another config that answers the broker's objection, if there is one. */
function adjusted(config: Config, objection: string): Config | null {
  const refused = OPTIONAL_CONFIGS.find((name) => name in config && objection.includes(name));
  if (refused)
    return Object.fromEntries(Object.entries(config).filter(([name]) => name !== refused));
  const isTiered = /(remote|tiered).*compact|compact.*(remote|tiered)/i.test(objection);
  if (!isTiered || 'remote.storage.enable' in config) return null;
  return { ...config, 'remote.storage.enable': 'false' };
}

export async function ensureTopic(
  session: Session,
  spec: TopicSpec,
  replicationFactor: number | undefined,
  logger: Logger,
): Promise<void> {
  const { name } = spec;
  // Look first, so that a user whose topics exist needs no right to create any.
  const cluster = await session.run(`look up topic ${name}`, () => session.describe(name));
  const create = async (config: Config): Promise<void> => {
    const replicas = replicationFactor ?? BROKERS_DEFAULT;
    try {
      const controller = await controllerOf(session, await session.describe(name));
      await createTopic(controller, { ...spec, config }, replicas, CREATE_TIMEOUT_MS);
      const chosen = replicationFactor ?? "the broker's default.replication.factor";
      const { partitions } = spec;
      logger.info({ topic: name, partitions, replicas: chosen, config }, 'Created a topic');
    } catch (error) {
      const type = typeOf(error);
      if (type === 'TOPIC_ALREADY_EXISTS') return;
      const isObjection = type === 'POLICY_VIOLATION' || type === 'INVALID_CONFIG';
      const other = isObjection && adjusted(config, messageOf(error));
      if (!other) throw error;
      logger.warn({ topic: name, config: other }, `Trying other configs: ${messageOf(error)}`);
      await create(other);
    }
  };
  if (cluster.leaders.length === 0)
    await session.run(`create topic ${name}`, () => create(spec.config));
  await waitForLeaders(session, name);
}

/** A new partition is announced before its leader is ready, and a busy broker hears of it late. */
async function waitForLeaders(session: Session, topic: string): Promise<void> {
  const deadline = performance.now() + CREATE_TIMEOUT_MS;
  for (;;) {
    try {
      await endOffsets(session, topic);
      return;
    } catch (error) {
      const isUnknown = typeOf((error as Error).cause) === 'UNKNOWN_TOPIC_OR_PARTITION';
      if (!isUnknown || performance.now() > deadline) throw error;
    }
  }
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
  await waitForLeaders(session, topic);
}

function controllerOf(session: Session, { brokers, controllerId }: Metadata): Promise<Broker> {
  const address = brokers.find(({ nodeId }) => nodeId === controllerId);
  return address ? session.brokerAt(address) : session.anyBroker();
}
