import type { TransactionBatch } from '../domain/batch.js';
import type { Label } from '../domain/label.js';
import type { Channel } from './context.js';
import { keysOf, route, type Partitioner } from './routing.js';

/** Sends transactions and labels to their topics, as a user's producer would. */
export class Publisher {
  private readonly partitionCounts = new Map<string, number>();

  constructor(
    private readonly channel: Channel,
    private readonly partitioner: Partitioner,
  ) {}

  async sendTransactions(batch: TransactionBatch): Promise<void> {
    const { codec, topics } = this.channel;
    const keyOf = keysOf(batch);
    const keys = batch.ids.map((_, row) => keyOf(row));
    await this.send(topics.transactions, keys, await codec.encodeTransactions(batch));
  }

  async sendLabels(labels: Label[]): Promise<void> {
    const { codec, topics } = this.channel;
    const keys = labels.map(({ transactionId }) => Buffer.from(transactionId));
    await this.send(topics.labels, keys, await codec.encodeLabels(labels));
  }

  private async send(topic: string, keys: Buffer[], values: Buffer[]): Promise<void> {
    const { log } = this.channel;
    const partitionCount = this.partitionCounts.get(topic) ?? (await log.partitionCount(topic));
    this.partitionCounts.set(topic, partitionCount);
    const sends = route(keys, partitionCount, this.partitioner).map(async (rows, partition) => {
      const records = rows.map((row) => ({ key: keys[row]!, value: values[row]! }));
      if (records.length > 0) await log.append(topic, partition, records);
    });
    await Promise.all(sends);
  }
}
