import { destination, pino } from 'pino';
import { connectKafka } from '../adapters/kafka/kafka-log.js';
import { connectRedis } from '../adapters/redis/redis-store.js';
import { kafkaCredentials, redisCredentials } from '../config/credentials.js';
import { topicsOf, type Settings } from '../config/settings.js';
import { millis } from '../domain/duration.js';
import type { FieldMapping } from '../domain/fields.js';
import type { Channel } from '../stream/context.js';
import type { Log } from '../stream/ports/log.js';
import type { Logger } from '../stream/ports/logger.js';
import type { StateStore } from '../stream/ports/state-store.js';
import { codecFor } from './codec.js';

/** Where a command finds Kafka and Redis. The embedded demo has stand-ins for them. */
export interface Backend {
  connectLog(settings: Settings, logger: Logger): Promise<Log>;
  connectStore(settings: Settings, logger: Logger): Promise<StateStore>;
}

export const realServers: Backend = {
  connectLog: ({ brokers, replicationFactor, delivery, security, worker }, logger) =>
    connectKafka({
      brokers,
      replicationFactor,
      delivery,
      ...kafkaCredentials(security),
      sessionTimeoutMs: millis(worker.sessionTimeout),
      logger,
    }),
  connectStore: ({ redis, redisPrefix, prefix, security }, logger) =>
    connectRedis({ ...redisCredentials(redis, security), prefix: redisPrefix ?? prefix, logger }),
};

/** The caller closes `log`. One that has a bundle gives the bundle's time zone. */
export async function openChannel(
  settings: Settings,
  fields: FieldMapping,
  backend = realServers,
  timeZone = settings.features.timeZone,
): Promise<Channel> {
  const logger = createLogger(settings);
  const codec = codecFor(settings, fields, timeZone);
  const log = await backend.connectLog(settings, logger);
  return { log, codec, topics: topicsOf(settings), logger };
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
