import { FraudlineError } from '../../domain/errors.js';
import { returnBuffer } from '../../domain/spare-buffers.js';
import type { Listing } from '../../domain/listing.js';
import type { NewRecord } from '../../ports/message-log.js';
import { produce, type TopicPartition } from './internals/record-requests.js';
import { encodeBatch, type Producer } from './records/encode-batch.js';
import type { Session } from './session.js';

const SEQUENCE_LIMIT = 2 ** 31;

export interface Delivery extends TopicPartition {
  readonly records: Listing<NewRecord>;
}

interface Progress extends Delivery {
  readonly key: string;
  records: Listing<NewRecord>;
  sent: number;
  firstOffset: number | null;
}

/**
 * One producer's records. A partition's batches are numbered and go one at a time, so the broker
 * drops a retry of one that it already has. After a failure the numbering is in doubt, and every
 * later send fails too.
 */
export class Sender {
  private readonly sequences = new Map<string, number>();
  /** By topic, where it has refused a batch. */
  private readonly maxBytes = new Map<string, number>();
  private last: Promise<unknown> = Promise.resolve();

  constructor(
    private readonly session: Session,
    readonly producer: Producer,
  ) {}

  /** Returns the offset of each delivery's first record, or null where it has none. */
  send(deliveries: Delivery[]): Promise<(number | null)[]> {
    const sent = this.last.then(() => this.sendAll(deliveries));
    this.last = sent;
    return sent;
  }

  private async sendAll(deliveries: Delivery[]): Promise<(number | null)[]> {
    const all = deliveries.map(({ topic, partition, records }): Progress => {
      return {
        topic,
        partition,
        records,
        key: `${topic}/${partition}`,
        sent: 0,
        firstOffset: null,
      };
    });
    for (;;) {
      const round = new Map<string, Progress>();
      for (const each of all) {
        if (each.sent < each.records.length && !round.has(each.key)) round.set(each.key, each);
      }
      if (round.size === 0) return all.map(({ firstOffset }) => firstOffset);
      await this.sendRound([...round.values()]);
    }
  }

  /** A batch for each partition, in one request for each broker. */
  private async sendRound(round: Progress[]): Promise<void> {
    const { session, producer, sequences } = this;
    const batches = round.map((progress) => {
      const { topic, partition, records, sent, key } = progress;
      const sequence = sequences.get(key) ?? 0;
      const batch = encodeBatch(records, sent, producer, sequence, this.maxBytes.get(topic));
      return { topic, partition, progress, sequence, ...batch };
    });
    const topics = [...new Set(round.map(({ topic }) => topic))].join(' and ');
    const place = round.length === 1 ? `partition ${round[0]!.partition} of ${topics}` : topics;
    let attempts = 0;
    const answers = await session.run(`write to ${place}`, async () => {
      attempts++;
      const requests = [...(await session.byLeader(batches))];
      return Promise.all(
        requests.map(([leader, own]) => produce(leader, producer.transactionalId, own)),
      );
    });
    if (attempts === 1) for (const { bytes } of batches) returnBuffer(bytes);
    for (const [{ progress, sequence, count, bytes }, offset] of answers.flat()) {
      // A batch that is refused for its size uses up no sequence number, and harms no transaction.
      if (offset === null) await this.shrink(progress, count, bytes.length);
      else {
        sequences.set(progress.key, (sequence + count) % SEQUENCE_LIMIT);
        progress.sent += count;
        progress.firstOffset ??= offset;
      }
    }
  }

  private async shrink(progress: Progress, count: number, bytes: number): Promise<void> {
    const { topic, records, sent } = progress;
    if (count > 1) {
      this.maxBytes.set(topic, Math.min(bytes >> 1, this.maxBytes.get(topic) ?? Infinity));
      return;
    }
    const smaller = await records.at(sent)!.smaller?.();
    if (!smaller) {
      const message = `Cannot write to ${topic}: one record of ${bytes} bytes is over its max.message.bytes. Ask for more.`;
      throw new FraudlineError('REFUSED', message);
    }
    const rest = Array.from({ length: records.length - sent }, (_, at) => records.at(sent + at)!);
    [progress.records, progress.sent] = [rest.with(0, smaller), 0];
  }
}
