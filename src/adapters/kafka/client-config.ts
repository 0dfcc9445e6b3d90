import kafkajs, { type KafkaConfig } from 'kafkajs';
import { FraudlineError } from '../../domain/errors.js';
import type { Logger } from '../../ports/logger.js';
import type { Certificates } from '../tls.js';
import { KafkaIncidents } from './incidents.js';
import type { Address } from './internals/broker.js';
import { saslOptions, type Sasl } from './internals/sasl.js';

interface Credentials {
  /** Turns TLS on. With no `ca`, it trusts the authorities that Node does. */
  readonly tls?: Certificates;
  readonly sasl?: Sasl;
}

export interface KafkaOptions {
  /** Each as HOST:PORT. */
  readonly brokers: string[];
  /** For the topics that we create. By default the broker's own default. */
  readonly replicationFactor?: number;
  /** How long a silent member keeps its partitions. By default 10 s. */
  readonly sessionTimeoutMs?: number;
  /** By default exactly once, which takes a broker with transactions. */
  readonly delivery?: 'exactly-once' | 'at-least-once';
  /** Asked at each connection and each login, so that a secret may rotate. */
  readonly credentials?: () => Credentials;
  readonly logger: Logger;
}

export type ClientConfig = KafkaConfig & {
  brokers: string[];
  connectionTimeout: number;
  currentTls: () => Certificates | undefined;
  incidents: KafkaIncidents;
};

/** Every connection is made from this, so it is the one place for kafkajs's `ssl` and `sasl`. */
export function clientConfig(options: KafkaOptions): ClientConfig {
  const { brokers, logger, credentials = (): Credentials => ({}) } = options;
  const { tls, sasl } = credentials();
  if (brokers.length === 0) {
    throw new FraudlineError('BAD_CONFIG', 'No Kafka broker is set. Give --brokers HOST:PORT.');
  }
  if (sasl && !sasl.mechanism.startsWith('scram') && !tls) {
    const secret = sasl.mechanism === 'plain' ? 'password' : 'token';
    const problem = `SASL ${sasl.mechanism.toUpperCase()} without TLS sends the ${secret} unencrypted`;
    logger.warn({}, `${problem}. Set security.kafka.tls`);
  }
  return {
    clientId: 'fraudline',
    brokers,
    ssl: tls,
    currentTls: () => credentials().tls,
    incidents: new KafkaIncidents(logger),
    sasl: sasl && saslOptions(() => credentials().sasl ?? sasl),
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
  const [, ipv6, host = ipv6, digits] =
    /^(?:\[([\da-f:.]+)\]|([\w.-]+)):(\d+)$/i.exec(broker) ?? [];
  const port = Number(digits);
  if (host && port >= 1 && port <= 65535) return { host, port };
  throw new FraudlineError(
    'BAD_CONFIG',
    `"${broker}" is not a Kafka broker's address. Write it as HOST:PORT, such as localhost:9092.`,
  );
}
