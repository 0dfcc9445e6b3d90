import { copyFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, onTestFinished } from 'vitest';
import { createCodec } from '../../src/adapters/codec/codec.js';
import { connectKafka } from '../../src/adapters/kafka/kafka-log.js';
import { partitioners } from '../../src/adapters/kafka/partitioners.js';
import { checkSettings } from '../../src/config/load-settings.js';
import { topicsOf } from '../../src/config/settings.js';
import { Publisher } from '../../src/topics/publisher.js';
import { fraudline, startWorker } from './cli.js';
import { Api, startKafkaProxy, type KafkaProxy } from './kafka-proxy.js';
import { silentLogger as logger } from './logger.js';
import { caughtUp, readTopic } from './rig.js';
import { batchOf, defaultFields } from './samples.js';
import { scratchFolder } from './scratch.js';
import { uniquePrefix, type Services } from './services.js';

/** The half of the next transaction that reaches the broker before the late EndTxn. */
export const ORDERS = ['offsets', 'records'] as const;
type Order = (typeof ORDERS)[number];

const [ROUNDS, PAYMENTS_A_ROUND] = [4, 100];
/** A client may send one half only once the other is acknowledged. That one is then let go. */
const OTHER_HALF_TIMEOUT_MS = 1000;

/** Resets the connection under the next EndTxn, and delivers it halfway through a later transaction. */
export function delayNextCommit(proxy: KafkaProxy, order: Order) {
  const [early, late] =
    order === 'offsets' ? [Api.TxnOffsetCommit, Api.Produce] : [Api.Produce, Api.TxnOffsetCommit];
  return proxy.interceptNext(Api.EndTxn, async (commit) => {
    commit.reset();
    let release!: () => void;
    const delivered = new Promise<void>((resolve) => (release = resolve));
    const holding = proxy.intercept(late, async ({ forward }) => {
      await Promise.race([delivered, sleep(OTHER_HALF_TIMEOUT_MS)]);
      return forward();
    });
    await proxy.interceptNext(early, async ({ forward }) => {
      const others = proxy.intercept(early, (other) => delivered.then(() => other.forward()));
      const answer = await forward();
      await commit.forward();
      others.stop();
      return answer;
    });
    holding.stop();
    release();
    return null;
  });
}

/** Streams payments that all raise alerts past a late EndTxn, and counts what went wrong. */
export async function streamPastLateCommit(services: Services, order: Order, bin?: string) {
  const [prefix, cwd] = [uniquePrefix(), scratchFolder()];
  const topics = topicsOf(checkSettings({ prefix }));
  const proxy = await startKafkaProxy(services.brokers);
  const flags = ['--brokers', proxy.brokers.join(), '--redis', services.redisUrl];
  flags.push('--prefix', prefix);
  const bundle = new URL('../fixtures/v1/bundles/gbdt.json', import.meta.url);
  copyFileSync(bundle, join(cwd, 'bundle.json'));
  writeFileSync(join(cwd, 'rules.yaml'), 'rules: [{ name: all, when: tx.amount > 0 }]');
  const pushed = await fraudline(['rules', 'push', ...flags], { cwd, bin });
  expect(pushed).toMatchObject({ code: 0 });
  const worker = await startWorker([...flags, '--bundle', cwd, '--partitions', '1'], { cwd, bin });

  const log = await connectKafka({ brokers: services.brokers, logger });
  onTestFinished(() => log.close());
  const codec = createCodec({ fields: defaultFields, topics });
  const publisher = new Publisher({ log, topics, logger, codec }, partitioners.murmur2);
  const payments = Array.from({ length: ROUNDS * PAYMENTS_A_ROUND }, (_, at) => ({
    id: `payment-${at}`,
    card: `card-${at}`,
    time: Date.UTC(2024, 0, 1, 0, 0, at),
  }));
  let delivery;
  for (let round = 0; round < ROUNDS; round++) {
    if (round === 1) delivery = delayNextCommit(proxy, order);
    const rows = payments.slice(round * PAYMENTS_A_ROUND, (round + 1) * PAYMENTS_A_ROUND);
    await publisher.sendTransactions(batchOf(rows));
    await caughtUp(log, prefix, topics.transactions);
  }
  await delivery;
  await worker.stop();

  const count = async (topic: string, schema: string) => {
    const ids = (await readTopic(log, topic, schema)).map(({ transactionId }) => transactionId);
    return { lost: payments.length - new Set(ids).size, doubled: ids.length - new Set(ids).size };
  };
  return {
    history: await count(topics.history, 'history'),
    alerts: await count(topics.alerts, 'alert'),
  };
}
