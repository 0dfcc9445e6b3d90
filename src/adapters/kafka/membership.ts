import { setTimeout as sleep } from 'node:timers/promises';
import { Kafka } from 'kafkajs';
import type { Logger } from '../../ports/logger.js';
import type { ClientConfig } from './client-config.js';
import { explain, typeOf } from './failures.js';

/** Also how soon a member hears of a rebalance. */
const HEARTBEAT_MS = 300;
const REJOIN_DELAY_MS = 1000;

interface Membership {
  readonly config: ClientConfig;
  readonly group: string;
  readonly topic: string;
  readonly sessionTimeoutMs: number;
  readonly logger: Logger;
  readonly onAssigned: (partitions: number[]) => void;
  readonly signal: AbortSignal;
}

/** Stays in the group, through outages, until the signal; resolves once it has left. */
export async function stayInGroup(membership: Membership): Promise<void> {
  const { config, group, topic, logger, signal } = membership;
  let lastProblem = '';
  const onAssigned = (partitions: number[]): void => {
    lastProblem = '';
    membership.onAssigned(partitions);
  };

  while (!signal.aborted) {
    try {
      await attend({ ...membership, onAssigned });
    } catch (error) {
      const failure = explain(error, `join group ${group} on ${topic}`, config.brokers);
      // Only a broker's refusal is final. kafkajs's own errors are cured by a new consumer.
      if (!failure.canRetry && typeOf(error)) throw failure;
      if (failure.message !== lastProblem) logger.warn({ group }, failure.message);
      lastProblem = failure.message;
      await sleep(REJOIN_DELAY_MS, undefined, { signal }).catch(() => undefined);
    }
  }
}

/** One consumer's life. It never fetches: with its partitions paused, its loop only heartbeats. */
async function attend(membership: Membership): Promise<void> {
  const { config, group, topic, sessionTimeoutMs, onAssigned, signal } = membership;
  const consumer = new Kafka(config).consumer({
    groupId: group,
    sessionTimeout: sessionTimeoutMs,
    rebalanceTimeout: sessionTimeoutMs,
    heartbeatInterval: HEARTBEAT_MS / 2,
    maxWaitTimeInMs: HEARTBEAT_MS,
    allowAutoTopicCreation: false,
    // kafkajs restarts after some crashes only, so we restart after all of them ourselves.
    retry: { restartOnFailure: () => Promise.resolve(false) },
  });
  consumer.on(consumer.events.GROUP_JOIN, ({ payload }) => {
    consumer.pause([{ topic }]);
    onAssigned((payload.memberAssignment[topic] ?? []).toSorted((a, b) => a - b));
  });

  let leave = (): void => undefined;
  const ended = new Promise<Error | undefined>((resolve) => {
    leave = () => resolve(undefined);
    consumer.on(consumer.events.CRASH, ({ payload }) => resolve(payload.error));
  });
  signal.addEventListener('abort', leave);
  try {
    await consumer.connect();
    await consumer.subscribe({ topics: [topic] });
    // Awaited even when leaving: a consumer stopped while it joins would stay in the group.
    if (!signal.aborted) await consumer.run({ autoCommit: false });
    const crash = await ended;
    if (crash) throw crash;
  } finally {
    signal.removeEventListener('abort', leave);
    await consumer.disconnect();
  }
}
