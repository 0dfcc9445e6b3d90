import kafkajs, { type KafkaConfig, type SASLOptions } from 'kafkajs';
import { FraudlineError } from '../../domain/errors.js';
import type { Logger } from '../../ports/logger.js';
import type { Certificates } from '../tls.js';
import type { Address } from './internals/broker.js';

export interface KafkaOptions {
  /** Each as HOST:PORT. */
  readonly brokers: string[];
  /** For the topics that we create. By default 3, or the number of brokers if that is less. */
  readonly replicationFactor?: number;
  /** How long a silent member keeps its partitions. By default 10 s. */
  readonly sessionTimeoutMs?: number;
  /** By default exactly once, which takes a broker with transactions. */
  readonly delivery?: 'exactly-once' | 'at-least-once';
  /** Turns TLS on. With no `ca`, it trusts the authorities that Node does. */
  readonly tls?: Certificates;
  readonly sasl?: {
    readonly mechanism: 'plain' | 'scram-sha-256' | 'scram-sha-512';
    readonly username: string;
    readonly password: string;
  };
  readonly logger: Logger;
}

export type ClientConfig = KafkaConfig & { brokers: string[]; connectionTimeout: number };

/** Every connection is made from this, so it is the one place for kafkajs's `ssl` and `sasl`. */
export function clientConfig({ brokers, tls, sasl, logger }: KafkaOptions): ClientConfig {
  if (brokers.length === 0) {
    throw new FraudlineError('BAD_CONFIG', 'No Kafka broker is set. Give --brokers HOST:PORT.');
  }
  if (sasl?.mechanism === 'plain' && !tls) {
    logger.warn(
      {},
      'SASL PLAIN without TLS sends the password unencrypted. Set security.kafka.tls',
    );
  }
  return {
    clientId: 'fraudline',
    brokers,
    ssl: tls,
    sasl: sasl && ({ ...sasl } as SASLOptions),
    connectionTimeout: 4000,
    // With kafkajs's 10 s, a short-lived login is renewed at every request, which brokers refuse.
    reauthenticationThreshold: 1000,
    // Spelled out, because kafkajs changes its defaults when NODE_ENV is "test".
    retry: { initialRetryTime: 50, maxRetryTime: 1000, factor: 0.2, multiplier: 2, retries: 5 },
    logLevel: kafkajs.logLevel.INFO,
    logCreator:
      () =>
      ({ namespace, log: { message, ...details } }) =>
        logger.debug({ kafkajs: { namespace, ...details } }, message),
  };
}

export function parseAddress(broker: string): Address {
  const [, host, digits] = /^([\w.-]+):(\d+)$/.exec(broker) ?? [];
  const port = Number(digits);
  if (host && port >= 1 && port <= 65535) return { host, port };
  throw new FraudlineError(
    'BAD_CONFIG',
    `"${broker}" is not a Kafka broker's address. Write it as HOST:PORT, such as localhost:9092.`,
  );
}
