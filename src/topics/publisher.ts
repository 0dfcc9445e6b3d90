import type { TransactionBatch } from '../domain/batch.js';
import { FraudlineError } from '../domain/errors.js';
import type { Label } from '../domain/label.js';
import { keysOf, route, type Partitioner } from './routing.js';
import type { TopicClient } from './topic-client.js';

/** How soon added partitions are used. */
const RECOUNT_MS = 30_000;

/** Sends transactions and labels to their topics, as a user's producer would. */
export class Publisher {
  private readonly partitionCounts = new Map<string, { count: number; readAt: number }>();

  constructor(
    private readonly client: TopicClient,
    private readonly partitioner: Partitioner,
  ) {}

  async sendTransactions(batch: TransactionBatch): Promise<void> {
    const { codec, topics } = this.client;
    const keyOf = keysOf(batch);
    const keys = batch.ids.map((_, row) => keyOf(row));
    await this.send(topics.transactions, keys, await codec.encodeTransactions(batch));
  }

  /** Where `sendTransactions` puts each row. Its history record gets the same partition number. */
  async partitionsOf(batch: TransactionBatch): Promise<number[]> {
    const count = await this.partitionCount(this.client.topics.transactions);
    const keyOf = keysOf(batch);
    return batch.ids.map((_, row) => this.partitioner(keyOf(row), count));
  }

  async sendLabels(labels: Label[]): Promise<void> {
    const { codec, topics } = this.client;
    const keys = labels.map(({ transactionId }) => Buffer.from(transactionId));
    await this.send(topics.labels, keys, await codec.encodeLabels(labels));
  }

  private async partitionCount(topic: string): Promise<number> {
    const known = this.partitionCounts.get(topic);
    if (known && performance.now() - known.readAt < RECOUNT_MS) return known.count;
    const count = await this.client.log.partitionCount(topic);
    if (count === 0) throw new FraudlineError('UNAVAILABLE', `There is no topic ${topic}.`);
    this.partitionCounts.set(topic, { count, readAt: performance.now() });
    return count;
  }

  private async send(topic: string, keys: Buffer[], values: Buffer[]): Promise<void> {
    const { log } = this.client;
    const partitionCount = await this.partitionCount(topic);
    const sends = route(keys, partitionCount, this.partitioner).map(async (rows, partition) => {
      const records = rows.map((row) => ({ key: keys[row]!, value: values[row]! }));
      if (records.length > 0) await log.append(topic, partition, records);
    });
    await Promise.all(sends);
  }
}
