import { Redis } from 'ioredis';
import kafkajs from 'kafkajs';
import { rm } from 'node:fs/promises';
import { basename } from 'node:path';
import { partitioners } from '../../src/adapters/kafka/partitioners.js';
import { openTopicClient } from '../../src/app/connections.js';
import { checkSettings } from '../../src/config/load-settings.js';
import { topicsOf } from '../../src/config/settings.js';
import type { Dataset } from '../../src/domain/dataset.js';
import { DAY } from '../../src/domain/duration.js';
import { fieldMapping } from '../../src/domain/fields.js';
import { FRAUD, labelOfRow, type Label } from '../../src/domain/label.js';
import { ensureInputTopics, ensureOutputTopics } from '../../src/topics/create-topics.js';
import { Publisher } from '../../src/topics/publisher.js';
import type { TopicClient } from '../../src/topics/topic-client.js';
import type { Bench } from './bench.js';
import { contenders, type ContenderName, type Job } from './contenders.js';
import { start } from './processes.js';
import { idSum, Run } from './run.js';

const LABEL_DELAY = 7 * DAY;
const HISTORY_RETENTION = 90 * DAY;

/** Input topics on the one broker, which contenders work through in turn. */
export class Arena {
  readonly publisher: Publisher;
  /** What `load` has sent. */
  readonly input = { size: 0, idSum: 0 };

  private constructor(
    readonly bench: Bench,
    readonly client: TopicClient,
    readonly redis: Redis,
    private readonly partitions: number,
  ) {
    this.publisher = new Publisher(client, partitioners.murmur2);
  }

  static async with<Result>(
    bench: Bench,
    partitions: number,
    use: (arena: Arena) => Promise<Result>,
  ): Promise<Result> {
    const { brokers, redisUrl } = await bench.stack();
    const prefix = basename(bench.folder('input'));
    const settings = checkSettings({ brokers, prefix, logLevel: 'error' });
    const client = await openTopicClient(settings, fieldMapping.parse({}));
    const arena = new Arena(bench, client, new Redis(redisUrl), partitions);
    try {
      await ensureInputTopics(client.log, client.topics, partitions);
      const result = await use(arena);
      await arena.deleteTopics(prefix);
      return result;
    } finally {
      arena.redis.disconnect();
      await client.log.close();
    }
  }

  get log(): TopicClient['log'] {
    return this.client.log;
  }

  /** Sends the transactions and, as with chargebacks, a label for each fraud alone. */
  async load(dataset: Pick<Dataset, 'batches'>): Promise<void> {
    for await (const { transactions, labels } of dataset.batches()) {
      const frauds: Label[] = [];
      labels.forEach((label, row) => {
        if (label === FRAUD) frauds.push(labelOfRow(transactions, row, true, LABEL_DELAY));
      });
      await this.publisher.sendLabels(frauds);
      await this.publisher.sendTransactions(transactions);
      this.input.size += transactions.size;
      this.input.idSum += idSum(transactions.ids);
    }
  }

  /** Starts a contender with no state, and removes all that it made afterwards. */
  async enter<Result>(
    name: ContenderName,
    use: (run: Run) => Promise<Result>,
    worker?: Job['worker'],
  ): Promise<Result> {
    const directory = this.bench.folder(name);
    const group = basename(directory);
    const { transactions, labels } = this.client.topics;
    const topics = topicsOf(checkSettings({ prefix: group, topics: { transactions, labels } }));
    await ensureOutputTopics(this.log, topics, this.partitions, HISTORY_RETENTION);

    const job = { arena: this, group, topics, directory, worker };
    const run = new Run(job, start(await contenders[name](job), directory));
    const result = await use(run).finally(() => run.stop());
    await this.deleteTopics(group);
    await this.redis.flushall();
    await rm(directory, { recursive: true });
    return result;
  }

  private async deleteTopics(prefix: string): Promise<void> {
    const { brokers } = await this.bench.stack();
    const admin = new kafkajs.Kafka({ brokers, logLevel: kafkajs.logLevel.NOTHING }).admin();
    await admin.connect();
    try {
      const topics = (await admin.listTopics()).filter((topic) => topic.startsWith(prefix));
      await admin.deleteTopics({ topics, timeout: 20_000 });
    } finally {
      await admin.disconnect();
    }
  }
}
