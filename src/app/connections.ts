import { destination, pino } from 'pino';
import type { KafkaOptions } from '../adapters/kafka/client-config.js';
import type { RedisServer } from '../adapters/redis/clients.js';
import { kafkaCredentials, redisCredentials } from '../config/credentials.js';
import { rotating } from '../config/secrets.js';
import { topicsOf, type Settings } from '../config/settings.js';
import { millis } from '../domain/duration.js';
import { fieldMapping, type FieldMapping } from '../domain/fields.js';
import type { ClusterAdmin } from '../ports/cluster-admin.js';
import type { Logger } from '../ports/logger.js';
import type { MessageLog } from '../ports/message-log.js';
import type { StateStore } from '../ports/state-store.js';
import type { TopicClient } from '../topics/topic-client.js';
import { codecFor } from './codec.js';
import { checkClient, type CheckedClient } from './privacy.js';

/** Where a command finds Kafka and Redis. The embedded demo has stand-ins for them. */
export interface Backend {
  connectLog(settings: Settings, logger: Logger): Promise<MessageLog>;
  connectStore(settings: Settings, logger: Logger): Promise<StateStore>;
  /** Only a real cluster has versions, configs and ACLs. */
  openAdmin?(settings: Settings, logger: Logger): Promise<ClusterAdmin>;
}

/** The clients load on first use, so that commands which work on files start sooner. */
export const realServers: Required<Backend> = {
  connectLog: async (settings, logger) =>
    (await import('../adapters/kafka/kafka-log.js')).connectKafka(kafkaOptions(settings, logger)),
  connectStore: async (settings, logger) =>
    (await import('../adapters/redis/redis-store.js')).connectRedis({
      ...redisServer(settings),
      prefix: settings.redisPrefix ?? settings.prefix,
      logger,
    }),
  openAdmin: async (settings, logger) =>
    new (await import('../adapters/kafka/kafka-admin.js')).KafkaAdmin(
      kafkaOptions(settings, logger),
    ),
};

export function kafkaOptions(settings: Settings, logger: Logger): KafkaOptions {
  const { brokers, replicationFactor, delivery, security, worker } = settings;
  return {
    brokers,
    replicationFactor,
    delivery,
    credentials: rotating(() => kafkaCredentials(security, brokers)),
    sessionTimeoutMs: millis(worker.sessionTimeout),
    logger,
  };
}

export function redisServer({ redis: url, sentinel, security }: Settings): RedisServer {
  return {
    url,
    credentials: rotating(() => redisCredentials(url, security)),
    sentinel: sentinel.nodes.length > 0 ? sentinel : undefined,
  };
}

async function connect(
  settings: Settings,
  fields: FieldMapping,
  backend: Backend,
): Promise<TopicClient> {
  const logger = createLogger(settings);
  const codec = codecFor(settings, fields, settings.features.timeZone);
  const log = await backend.connectLog(settings, logger);
  return { log, codec, topics: topicsOf(settings), logger };
}

function withoutSchemas(settings: Settings): Settings {
  return { ...settings, records: { ...settings.records, schema: undefined, olderSchemas: [] } };
}

/** The caller closes `log`. */
export async function openTopicClient(
  settings: Settings,
  fields: FieldMapping,
  backend: Backend = realServers,
): Promise<CheckedClient> {
  return checkClient(await connect(settings, fields, backend), settings);
}

/** For work that decodes no transactions, so that the user's schemas need not fit `fields`. */
export function openPlainClient(
  settings: Settings,
  fields = fieldMapping.parse({}),
  backend: Backend = realServers,
): Promise<CheckedClient> {
  return openTopicClient(withoutSchemas(settings), fields, backend);
}

/** Takes any entity key, and reads history with the records that have been erased. */
export function openUncheckedClient(
  settings: Settings,
  fields = fieldMapping.parse({}),
  backend: Backend = realServers,
): Promise<TopicClient> {
  return connect(withoutSchemas(settings), fields, backend);
}

/** Runs one piece of work on a connection, and closes it. */
export async function withClient<Client extends TopicClient, Result>(
  opening: Promise<Client>,
  work: (client: Client) => Promise<Result>,
): Promise<Result> {
  const client = await opening;
  try {
    return await work(client);
  } finally {
    await client.log.close();
  }
}

export function createLogger({ logLevel }: Settings): Logger {
  const formatters = { level: (level: string): object => ({ level }) };
  const options = {
    level: logLevel,
    base: null,
    timestamp: pino.stdTimeFunctions.isoTime,
    formatters,
  };
  return pino(options, destination({ fd: process.stderr.fd, sync: true }));
}
