import { basename } from 'node:path';
import { partitioners } from '../../src/adapters/kafka/partitioners.js';
import { openTopicClient } from '../../src/app/connections.js';
import { checkSettings } from '../../src/config/load-settings.js';
import type { LabelledBatch } from '../../src/domain/dataset.js';
import { DAY } from '../../src/domain/duration.js';
import { fieldMapping } from '../../src/domain/fields.js';
import { FRAUD, labelOfRow, type Label } from '../../src/domain/label.js';
import { ensureInputTopics } from '../../src/topics/create-topics.js';
import { Publisher } from '../../src/topics/publisher.js';
import type { TopicClient } from '../../src/topics/topic-client.js';
import type { Bench } from './bench.js';
import { IssuerPayments } from './issuer-payments.js';
import { sum } from './report.js';
import type { Servers } from './servers.js';

const LABEL_DELAY = 7 * DAY;

type Batches = AsyncIterable<LabelledBatch> | Iterable<LabelledBatch>;

/** The same for the same ids in any order, so a loss cannot hide behind a duplicate. */
export function idSum(ids: string[]): number {
  let total = 0;
  for (const id of ids) {
    let hash = 0;
    for (let i = 0; i < id.length; i++) hash = Math.imul(hash ^ id.charCodeAt(i), 0x01000193);
    total += hash >>> 8;
  }
  return total;
}

/** A transactions topic and its labels, which the systems work through in turn. */
export class Input {
  size = 0;
  idSum = 0;
  private readonly publisher: Publisher;

  constructor(
    readonly bench: Bench,
    readonly servers: Servers,
    readonly client: TopicClient,
    readonly partitions: number,
  ) {
    this.publisher = new Publisher(client, partitioners.murmur2);
  }

  /** Sends the transactions and, as with chargebacks, a label for each fraud alone. */
  async load(batches: Batches): Promise<void> {
    for await (const { transactions, labels } of batches) {
      const frauds: Label[] = [];
      labels.forEach((label, row) => {
        if (label === FRAUD) frauds.push(labelOfRow(transactions, row, true, LABEL_DELAY));
      });
      await this.publisher.sendLabels(frauds);
      await this.publisher.sendTransactions(transactions);
      this.count(transactions.ids);
    }
  }

  /** Notes transactions that reach the topic in another way. */
  count(ids: string[]): void {
    this.size += ids.length;
    this.idSum += idSum(ids);
  }
}

async function withTopics<Result>(
  bench: Bench,
  prefix: string,
  partitions: number,
  use: (input: Input) => Promise<Result>,
): Promise<Result> {
  const servers = await bench.servers();
  const settings = checkSettings({ brokers: servers.addresses.brokers, prefix, logLevel: 'error' });
  const client = await openTopicClient(settings, fieldMapping.parse({}));
  try {
    await ensureInputTopics(client.log, client.topics, partitions);
    return await use(new Input(bench, servers, client, partitions));
  } finally {
    await client.log.close();
  }
}

/** Empty topics, which are deleted afterwards. */
export async function withInput<Result>(
  bench: Bench,
  partitions: number,
  use: (input: Input) => Promise<Result>,
): Promise<Result> {
  const prefix = basename(bench.folder('input'));
  try {
    return await withTopics(bench, prefix, partitions, use);
  } finally {
    await (await bench.servers()).deleteTopics(prefix);
  }
}

/** A backlog of the issuer's payments. It stays on the broker for any section that needs the same. */
export function withIssuerBacklog<Result>(
  bench: Bench,
  size: number,
  partitions: number,
  use: (input: Input, cards: number) => Promise<Result>,
): Promise<Result> {
  const prefix = `bench-issuer-${size}-on-${partitions}`;
  return withTopics(bench, prefix, partitions, async (input) => {
    const { log, topics } = input.client;
    const payments = new IssuerPayments();
    const found = sum(await log.endOffsets(topics.transactions));
    if (found === 0) await input.load(payments.batches(size));
    else if (found !== size)
      throw new Error(`${prefix}.* was left half full: delete those topics.`);
    else for (const { transactions } of payments.batches(size)) input.count(transactions.ids);
    return use(input, payments.cards);
  });
}
