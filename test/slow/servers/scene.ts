import kafkajs from 'kafkajs';
import { expect, onTestFinished } from 'vitest';
import { partitioners } from '../../../src/adapters/kafka/partitioners.js';
import { codecFor } from '../../../src/app/codec.js';
import { checkSettings } from '../../../src/config/load-settings.js';
import { topicsOf } from '../../../src/config/settings.js';
import { MINUTE } from '../../../src/domain/duration.js';
import type { TopicSpec } from '../../../src/ports/message-log.js';
import { openKafka, readAll } from '../../adapters/kafka/support.js';
import { startWorker, trainedBundle } from '../../support/cli.js';
import { defaultFields } from '../../support/samples.js';
import { uniquePrefix, type Services } from '../../support/services.js';

export const FIRST_TIME = Date.UTC(2018, 4, 1);

interface Options {
  partitions?: number;
  cards?: number;
  /** Topics that are made beforehand, by the end of their names. */
  configs?: Record<string, TopicSpec['config']>;
  env?: Record<string, string>;
}

/** One deployment, seen from outside: JSON payments go in, and workers run as commands. */
export async function setScene({ brokers, redisUrl }: Services, options: Options = {}) {
  const { partitions = 1, cards = 50, configs = {} } = options;
  const prefix = uniquePrefix();
  const settings = checkSettings({ prefix });
  const [topics, codec] = [topicsOf(settings), codecFor(settings, defaultFields, 'UTC')];
  const log = await openKafka(brokers);
  const made = Object.entries({ transactions: {}, ...configs });
  await log.ensureTopics(
    made.map(([end, config]) => ({ name: `${prefix}.${end}`, partitions, config })),
  );
  const kafka = new kafkajs.Kafka({ brokers, logLevel: 0 });
  const admin = kafka.admin();
  await admin.connect();
  onTestFinished(() => admin.disconnect());
  const flags = ['--brokers', brokers.join(), '--redis', redisUrl, '--prefix', prefix];
  const env = {
    FRAUDLINE_RECORDS_FORMATS_TRANSACTIONS: 'json',
    FRAUDLINE_WORKER_TOPIC_REFRESH: '500ms',
    FRAUDLINE_WORKER_CHECKPOINT_EVERY: '100ms',
    ...options.env,
  };

  let sent = 0;
  /** The next payment, a minute after the last. Every tenth is large enough for an alert. */
  function payment() {
    const at = sent++;
    const card = `card-${at % cards}`;
    const amount = at % 10 === 9 ? 5000 : 20 + (at % 7);
    const fields = {
      id: `p${at}`,
      time: FIRST_TIME + at * MINUTE,
      card,
      merchant: `m${at % 13}`,
      amount,
    };
    return { key: card, value: Buffer.from(JSON.stringify(fields)) };
  }

  async function everything(topic: string) {
    const count = await log.partitionCount(topic);
    return (
      await Promise.all([...Array(count).keys()].map((at) => readAll(log, topic, at)))
    ).flat();
  }

  return {
    prefix,
    topics,
    log,
    kafka,
    admin,
    flags,
    env,
    payment,
    async send(count: number) {
      const routes = Array.from({ length: partitions }, () => [] as ReturnType<typeof payment>[]);
      for (const record of Array.from({ length: count }, payment)) {
        routes[partitioners.murmur2(Buffer.from(record.key), partitions)]!.push(record);
      }
      await Promise.all(routes.map((records, at) => log.append(topics.transactions, at, records)));
    },
    async worker(more: string[] = [], moreEnv = {}) {
      const args = [...flags, '--bundle', await trainedBundle(), ...more];
      const worker = await startWorker(args, { env: { ...env, ...moreEnv } });
      const decided = (count: number) =>
        expect.poll(() => worker.metric('fraudline_events_total'), { timeout: 60_000 }).toBe(count);
      const logged = (words: RegExp) => expect.poll(() => worker.output.stderr).toMatch(words);
      const readiness = async () => (await fetch(`${worker.url}/readyz`)).status;
      return { ...worker, decided, logged, readiness };
    },
    history: async () => codec.decodeScoredHistory(await everything(topics.history)),
    alerts: async () => codec.decodeAlerts(await everything(topics.alerts)),
  };
}
