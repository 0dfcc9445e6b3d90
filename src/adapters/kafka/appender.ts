import type { Listing } from '../../domain/listing.js';
import type { NewRecord } from '../../ports/message-log.js';
import { Sender } from './sender.js';
import type { Session } from './session.js';

/** Writes outside transactions. Each partition has its own producer, replaced when it fails. */
export class Appender {
  private readonly senders = new Map<string, Promise<Sender>>();

  constructor(private readonly session: Session) {}

  /** Returns the offset of the first record, or null if there is none. */
  async append(
    topic: string,
    partition: number,
    records: Listing<NewRecord>,
  ): Promise<number | null> {
    const key = `${topic}/${partition}`;
    const sender = this.senders.get(key) ?? this.newSender(topic);
    this.senders.set(key, sender);
    try {
      return (await (await sender).send([{ topic, partition, records }]))[0] ?? null;
    } catch (error) {
      if (this.senders.get(key) === sender) this.senders.delete(key);
      throw error;
    }
  }

  private async newSender(topic: string): Promise<Sender> {
    const { session } = this;
    const { producerId, producerEpoch } = await session.run(`write to ${topic}`, async () => {
      const broker = await session.anyBroker();
      return broker.initProducerId({ transactionalId: null, transactionTimeout: 0 });
    });
    const producer = { producerId, producerEpoch, transactionalId: null };
    return new Sender(session, producer);
  }
}
