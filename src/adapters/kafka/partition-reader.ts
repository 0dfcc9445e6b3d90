import { FraudlineError } from '../../domain/errors.js';
import type { Fetched, PartitionReader } from '../../ports/message-log.js';
import { typeOf } from './failures.js';
import { SILENCE_MS } from './internals/link.js';
import { fetchBatches } from './internals/requests.js';
import { edgeOffset } from './offsets.js';
import { decodeBatches } from './records/decode-batches.js';
import type { Session } from './session.js';

const MAX_WAIT_MS = SILENCE_MS / 2;

export class KafkaReader implements PartitionReader {
  private readonly place: string;
  private end: number | undefined;

  constructor(
    private readonly session: Session,
    private readonly topic: string,
    private readonly partition: number,
  ) {
    this.place = `partition ${partition} of ${topic}`;
  }

  async fetch(offset: number, waitMs: number): Promise<Fetched> {
    const wasClosed = this.session.isClosed;
    const wait = Math.min(Math.ceil(waitMs), MAX_WAIT_MS);
    try {
      return await this.session.run(`read ${this.place}`, () => this.fetchRetained(offset, wait));
    } catch (error) {
      const interrupted = this.session.isClosed !== wasClosed;
      if (interrupted) return this.nothingNew(offset);
      throw error;
    }
  }

  close(): Promise<void> {
    this.session.close();
    return Promise.resolve();
  }

  private async fetchRetained(offset: number, waitMs: number): Promise<Fetched> {
    const { session, topic, partition } = this;
    try {
      const leader = await session.leader(topic, partition);
      const answer = await fetchBatches(leader, { topic, partition, offset }, waitMs);
      if (answer.lastStableOffset < 0) return this.nothingNew(offset);
      this.end = answer.lastStableOffset;
      return { ...decodeBatches(answer.batches, offset, answer.aborted), end: this.end };
    } catch (error) {
      if (typeOf(error) !== 'OFFSET_OUT_OF_RANGE') throw error;
    }

    const oldest = await edgeOffset(session, topic, partition, 'oldest');
    if (offset < oldest) return this.fetchRetained(oldest, waitMs);
    throw new FraudlineError(
      'REFUSED',
      `Offset ${offset} is past the end of ${this.place}. If the topic was recreated, reset the group's offsets.`,
    );
  }

  /** Never claims to have caught up with an end that it has not seen. */
  private nothingNew(offset: number): Fetched {
    return { records: [], next: offset, end: this.end ?? offset + 1 };
  }
}
