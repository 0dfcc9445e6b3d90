import type { Listing } from '../../domain/listing.js';
import type { NewRecord } from '../../ports/message-log.js';
import { PartitionSender } from './partition-sender.js';
import type { Session } from './session.js';

/** Writes outside transactions. Each partition has its own producer, replaced when it fails. */
export class Appender {
  private readonly senders = new Map<string, Promise<PartitionSender>>();

  constructor(private readonly session: Session) {}

  /** Returns the offset of the first record, or null if there is none. */
  async append(
    topic: string,
    partition: number,
    records: Listing<NewRecord>,
  ): Promise<number | null> {
    const key = `${topic}/${partition}`;
    const sender = this.senders.get(key) ?? this.newSender(topic, partition);
    this.senders.set(key, sender);
    try {
      return await (await sender).send(records);
    } catch (error) {
      if (this.senders.get(key) === sender) this.senders.delete(key);
      throw error;
    }
  }

  private async newSender(topic: string, partition: number): Promise<PartitionSender> {
    const { session } = this;
    const { producerId, producerEpoch } = await session.run(`write to ${topic}`, async () => {
      const broker = await session.anyBroker();
      return broker.initProducerId({ transactionalId: null, transactionTimeout: 0 });
    });
    const producer = { producerId, producerEpoch, transactionalId: null };
    return new PartitionSender(session, producer, topic, partition);
  }
}
