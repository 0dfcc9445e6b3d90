import type { Listing } from '../../domain/listing.js';
import type { NewRecord } from '../../ports/message-log.js';
import { produce } from './internals/produce.js';
import { encodeBatch, type Producer } from './records/encode-batch.js';
import type { Session } from './session.js';

const SEQUENCE_LIMIT = 2 ** 31;

/**
 * One producer's records to one partition. Batches are numbered and go one at a time, so the
 * broker drops a retry of one that it already has. After a failure the numbering is in doubt,
 * and every later send fails too.
 */
export class PartitionSender {
  private sequence = 0;
  private last: Promise<unknown> = Promise.resolve();

  constructor(
    private readonly session: Session,
    private readonly producer: Producer,
    private readonly topic: string,
    private readonly partition: number,
  ) {}

  /** Returns the offset of the first record, or null if there is none. */
  send(records: Listing<NewRecord>): Promise<number | null> {
    const sent = this.last.then(() => this.sendBatches(records));
    this.last = sent;
    return sent;
  }

  private async sendBatches(records: Listing<NewRecord>): Promise<number | null> {
    const { session, producer, topic, partition } = this;
    const to = { topic, partition, transactionalId: producer.transactionalId };
    let first: number | null = null;
    for (let start = 0; start < records.length;) {
      const { bytes, count } = encodeBatch(records, start, producer, this.sequence);
      const offset = await session.run(`write to partition ${partition} of ${topic}`, async () =>
        produce(await session.leader(topic, partition), to, bytes),
      );
      first ??= offset;
      start += count;
      this.sequence = (this.sequence + count) % SEQUENCE_LIMIT;
    }
    return first;
  }
}
