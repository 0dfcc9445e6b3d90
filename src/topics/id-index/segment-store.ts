import { FraudlineError } from '../../domain/errors.js';
import { readToEnd } from '../reading.js';
import type { TopicClient } from '../topic-client.js';
import { topicPlan } from '../topic-plan.js';
import { Segment } from './segment.js';

export type IndexClient = Pick<TopicClient, 'log' | 'topics' | 'logger'>;

/**
 * The compacted topic in which segments are shared, keyed by `partition/number`. It is only a
 * cache: where Kafka refuses it, we say so once and every process reads history for itself.
 */
export class SegmentStore {
  private readonly topic: string;
  private readonly offsets = new Map<number, number>();
  private readonly refused = new Set<'read' | 'write'>();

  constructor(private readonly client: IndexClient) {
    this.topic = topicPlan(client.topics).idIndex.name;
  }

  /** Gives each of a history partition's segments that was stored since the last call. */
  async read(partition: number, take: (number: number, segment: Segment) => void): Promise<void> {
    const { client, topic } = this;
    await this.unlessRefused('read', async () => {
      const count = await client.log.partitionCount(topic);
      if (count === 0) return;
      const [end = 0] = (await client.log.endOffsets(topic)).slice(partition % count);
      const known = this.offsets.get(partition) ?? 0;
      // The topic may have been deleted and made again.
      const place = { topic, partition: partition % count, offset: known > end ? 0 : known };
      for await (const records of readToEnd(client.log, place)) {
        for (const { key, value } of records) {
          const [owner, number] = String(key).split('/').map(Number);
          const segment = owner === partition && value && Segment.parse(value);
          if (segment && Number.isInteger(number)) take(number!, segment);
        }
      }
      this.offsets.set(partition, end);
    });
  }

  /** Null deletes it. */
  async write(partition: number, number: number, segment: Segment | null): Promise<void> {
    const { log, topics } = this.client;
    await this.unlessRefused('write', async () => {
      const partitions = await log.partitionCount(topics.history);
      await log.ensureTopics([topicPlan(topics, { partitions }).idIndex]);
      const record = { key: `${partition}/${number}`, value: segment?.bytes ?? null };
      await log.append(this.topic, partition % (await log.partitionCount(this.topic)), [record]);
    });
  }

  get canWrite(): boolean {
    return this.refused.size === 0;
  }

  private async unlessRefused(use: 'read' | 'write', work: () => Promise<void>): Promise<void> {
    if (this.refused.has(use) || this.refused.has('read')) return;
    try {
      await work();
    } catch (error) {
      if (!(error instanceof FraudlineError) || error.canRetry) throw error;
      if (this.refused.has(use)) return;
      this.refused.add(use);
      this.client.logger.warn(
        { topic: this.topic },
        `Cannot ${use} the id index, so finding a payment by its id reads history, which is slower. ${error.message}`,
      );
    }
  }
}
