import { setImmediate as nextTurn } from 'node:timers/promises';
import { FraudlineError } from '../../domain/errors.js';
import type { Fetched, TopicConsumer } from '../../ports/message-log.js';
import type { Skipped } from './incidents.js';
import type { Broker } from './internals/broker.js';
import { fetchBatches, type FetchedPartition } from './internals/record-requests.js';
import { errorOfCode } from './internals/modules.js';
import { edgeOffset } from './offsets.js';
import { FetchBuffer } from './records/fetch-buffer.js';
import type { Session } from './session.js';

/** Well within the silence after which a connection is given up. */
const MAX_WAIT_MS = 5000;
/** Shared among the partitions, though each may take a whole batch. */
const BUFFER_BYTES = 4 << 20;
/** A partition that it leaves no room for cannot tell that from a batch that is too large for its share. */
const MAX_RESPONSE_BYTES = 16 << 20;
const MAX_PARTITION_BYTES = 1 << 20;
const OFFSET_OUT_OF_RANGE = 1;

interface Request {
  readonly answered: Promise<void>;
  readonly isLongPoll: boolean;
}

/** Fetches its partitions with one request for each broker, and decodes them a part at a time. */
export class KafkaConsumer implements TopicConsumer {
  private readonly buffers: FetchBuffer[];
  private readonly requests = new Map<Broker, Request>();
  /** A partition may change leader while a request for it is under way. */
  private readonly requested = new Set<FetchBuffer>();
  private readonly failures: unknown[] = [];
  private readonly action: string;

  constructor(
    private readonly session: Session,
    private readonly topic: string,
    offsets: ReadonlyMap<number, number>,
    maxRecords: number,
    /** Without it, a batch that cannot be read is a failure. */
    onSkipped?: (skipped: Skipped) => void,
  ) {
    const maxBytes = Math.min(MAX_PARTITION_BYTES, Math.ceil(BUFFER_BYTES / offsets.size));
    this.buffers = [...offsets].map(
      ([partition, offset]) =>
        new FetchBuffer({ topic, partition }, offset, maxBytes, maxRecords, onSkipped),
    );
    const [only] = offsets.keys();
    this.action = offsets.size === 1 ? `read partition ${only!} of ${topic}` : `read ${topic}`;
  }

  async fetch(partitions: number[], waitMs: number): Promise<Map<number, Fetched>> {
    const wanted = this.buffers.filter(({ partition }) => partitions.includes(partition));
    const takeAll = (): Map<number, Fetched> =>
      new Map(wanted.map((buffer) => [buffer.partition, buffer.take()]));
    const wasClosed = this.session.isClosed;
    try {
      await this.session.run(this.action, () => this.fill(wanted, waitMs));
    } catch (error) {
      const interrupted = this.session.isClosed !== wasClosed;
      if (!interrupted) throw error;
    }
    return this.session.run(this.action, () => Promise.resolve(takeAll()));
  }

  close(): Promise<void> {
    this.session.close();
    return Promise.resolve();
  }

  private async fill(wanted: FetchBuffer[], waitMs: number): Promise<void> {
    const { requests, requested } = this;
    const hasNews = (): boolean => wanted.some(({ isEmpty }) => !isEmpty);
    // What a long poll left a while ago is topped up too, or it would cost a commit of its own.
    const due = wanted.filter((each) => each.isEmpty || (!each.isBehind && each.isStale));
    const answers: Promise<void>[] = [];
    for (const [leader, buffers] of await this.session.byLeader(this.buffers)) {
      const first = buffers.filter((each) => due.includes(each) && !requested.has(each));
      if (first.length > 0 && !requests.has(leader)) {
        const low = buffers.filter((each) => each.isLow && !requested.has(each));
        // A long poll would hold up this broker's other partitions.
        const mayWait =
          !hasNews() && buffers.every(({ isEmpty, isBehind }) => isEmpty && !isBehind);
        this.request(leader, [...new Set([...first, ...low])], mayWait ? waitMs : 0);
      }
      const request = requests.get(leader);
      if (request && !request.isLongPoll) answers.push(request.answered);
    }
    // With nothing to wait for, a caller's loop must still let other work in.
    await (answers.length > 0 ? Promise.all(answers) : nextTurn());
    if (answers.length === 0 && !hasNews() && waitMs > 0 && requests.size > 0) {
      await Promise.race([...requests.values()].map(({ answered }) => answered));
    }
    if (this.failures.length > 0) throw this.failures.splice(0)[0];
  }

  private request(leader: Broker, buffers: FetchBuffer[], waitMs: number): void {
    const limits = {
      waitMs: Math.min(Math.ceil(waitMs), MAX_WAIT_MS),
      maxBytes: MAX_RESPONSE_BYTES,
    };
    for (const buffer of buffers) this.requested.add(buffer);
    const answered = fetchBatches(
      leader,
      this.topic,
      buffers,
      limits,
      this.session.leaderEpochs.get(this.topic),
    )
      .then(async (answers) => {
        for (const answer of answers) {
          const buffer = buffers.find(({ partition }) => partition === answer.partition)!;
          if (answer.errorCode === 0) buffer.add(answer);
          else await this.recover(buffer, answer);
        }
      })
      .catch((error: unknown) => void this.failures.push(error))
      .finally(() => {
        this.requests.delete(leader);
        for (const buffer of buffers) this.requested.delete(buffer);
      });
    this.requests.set(leader, { answered, isLongPoll: waitMs > 0 });
  }

  private async recover(buffer: FetchBuffer, { errorCode }: FetchedPartition): Promise<void> {
    if (errorCode !== OFFSET_OUT_OF_RANGE) throw errorOfCode(errorCode);
    const { topic, partition, offset } = buffer;
    const oldest = await edgeOffset(this.session, topic, partition, 'oldest');
    if (offset < oldest) {
      buffer.skipTo(oldest);
      return;
    }
    throw new FraudlineError(
      'REFUSED',
      `Offset ${offset} is past the end of partition ${partition} of ${topic}. If the topic was recreated, reset the group's offsets.`,
    );
  }
}
