import { onTestFinished } from 'vitest';
import { createCodec } from '../../src/adapters/codec/codec.js';
import { connectKafka } from '../../src/adapters/kafka/kafka-log.js';
import { checkSettings } from '../../src/config/load-settings.js';
import { topicsOf } from '../../src/config/settings.js';
import type { Dataset } from '../../src/domain/dataset.js';
import type { Random } from '../../src/domain/random.js';
import { fakeRegistry } from '../adapters/codec/fake-registry.js';
import { silentLogger as logger } from '../support/logger.js';
import { transactionsOf } from '../support/samples.js';
import { Fleet } from './fleet.js';
import { Traffic, transactionSchema } from './traffic.js';

interface Options {
  readonly brokers: string[];
  readonly prefix: string;
  readonly partitions: number;
  readonly dataset: Dataset;
  readonly random: Random;
}

/** A schema registry, a producer with payments to send, and a group with no workers yet. */
export async function createScene(options: Options) {
  const { brokers, prefix, partitions, dataset, random } = options;
  const topics = topicsOf(checkSettings({ prefix }));
  const log = await connectKafka({ brokers, logger });
  onTestFinished(() => log.close());
  const registry = await fakeRegistry();
  const client = { log, topics, logger, codec: createCodec({ fields: dataset.fields, topics }) };
  const payments = await transactionsOf(dataset);
  const schemaId = registry.add('payments', transactionSchema);
  const traffic = new Traffic(client, payments, random, schemaId);
  const fleet = new Fleet(partitions, async () => {
    const committed = await log.committedOffsets(prefix, topics.transactions);
    return (await log.endOffsets(topics.transactions)).map((end, at) => end - committed[at]!);
  });
  return { ...options, log, topics, registry, payments, traffic, fleet };
}

export type Scene = Awaited<ReturnType<typeof createScene>>;
