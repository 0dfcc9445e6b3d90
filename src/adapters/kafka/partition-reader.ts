import type { Fetched, PartitionReader } from '../../ports/message-log.js';
import { KafkaConsumer } from './consumer.js';
import type { Session } from './session.js';

/** A consumer of one partition, which starts afresh when it is asked for another offset. */
export class KafkaReader implements PartitionReader {
  private consumer: KafkaConsumer | undefined;
  private next = NaN;

  constructor(
    private readonly session: Session,
    private readonly topic: string,
    private readonly partition: number,
    private readonly maxRecords: number,
  ) {}

  async fetch(offset: number, waitMs: number): Promise<Fetched> {
    const { session, topic, partition, maxRecords } = this;
    if (!this.consumer || offset !== this.next) {
      this.consumer = new KafkaConsumer(session, topic, new Map([[partition, offset]]), maxRecords);
    }
    this.next = NaN;
    const fetched = (await this.consumer.fetch([partition], waitMs)).get(partition)!;
    this.next = fetched.next;
    return fetched;
  }

  close(): Promise<void> {
    this.session.close();
    return Promise.resolve();
  }
}
