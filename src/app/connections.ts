import { destination, pino } from 'pino';
import { kafkaCredentials, redisCredentials } from '../config/credentials.js';
import { topicsOf, type Settings } from '../config/settings.js';
import { millis } from '../domain/duration.js';
import { fieldMapping, type FieldMapping } from '../domain/fields.js';
import type { Logger } from '../ports/logger.js';
import type { MessageLog } from '../ports/message-log.js';
import type { StateStore } from '../ports/state-store.js';
import type { TopicClient } from '../topics/topic-client.js';
import { codecFor } from './codec.js';

/** Where a command finds Kafka and Redis. The embedded demo has stand-ins for them. */
export interface Backend {
  connectLog(settings: Settings, logger: Logger): Promise<MessageLog>;
  connectStore(settings: Settings, logger: Logger): Promise<StateStore>;
}

/** The clients load on first use, so that commands which work on files start sooner. */
export const realServers: Backend = {
  connectLog: async ({ brokers, replicationFactor, delivery, security, worker }, logger) =>
    (await import('../adapters/kafka/kafka-log.js')).connectKafka({
      brokers,
      replicationFactor,
      delivery,
      ...kafkaCredentials(security),
      sessionTimeoutMs: millis(worker.sessionTimeout),
      logger,
    }),
  connectStore: async ({ redis, redisPrefix, prefix, security }, logger) =>
    (await import('../adapters/redis/redis-store.js')).connectRedis({
      ...redisCredentials(redis, security),
      prefix: redisPrefix ?? prefix,
      logger,
    }),
};

/** The caller closes `log`. */
export async function openTopicClient(
  settings: Settings,
  fields: FieldMapping,
  backend = realServers,
): Promise<TopicClient> {
  const logger = createLogger(settings);
  const codec = codecFor(settings, fields, settings.features.timeZone);
  const log = await backend.connectLog(settings, logger);
  return { log, codec, topics: topicsOf(settings), logger };
}

/** For work that decodes no transactions, so that the user's schemas need not fit `fields`. */
export function openPlainClient(
  settings: Settings,
  fields = fieldMapping.parse({}),
  backend = realServers,
): Promise<TopicClient> {
  const records = { ...settings.records, schema: undefined, olderSchemas: [] };
  return openTopicClient({ ...settings, records }, fields, backend);
}

/** Runs one piece of work on a connection, and closes it. */
export async function withClient<Result>(
  opening: Promise<TopicClient>,
  work: (client: TopicClient) => Promise<Result>,
): Promise<Result> {
  const client = await opening;
  try {
    return await work(client);
  } finally {
    await client.log.close();
  }
}

function createLogger({ logLevel }: Settings): Logger {
  const formatters = { level: (level: string): object => ({ level }) };
  const options = {
    level: logLevel,
    base: null,
    timestamp: pino.stdTimeFunctions.isoTime,
    formatters,
  };
  return pino(options, destination({ fd: process.stderr.fd, sync: true }));
}
