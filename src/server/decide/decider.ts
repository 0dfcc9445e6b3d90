import { pickRows, sliceBatch, type TransactionBatch } from '../../domain/batch.js';
import { answerFor, type Answer } from '../../engine/answers.js';
import type { LogRecord } from '../../ports/message-log.js';
import type { WorkerContext } from '../../worker/context.js';
import { asRecords } from '../api/read-items.js';
import type { Served } from '../api/served.js';
import { readTurn, Turns, type TurnRequest } from '../api/turns.js';
import type { DecisionReader } from '../decisions/decision-reader.js';
import { HttpError } from '../http-errors.js';
import { HistoryFollower, type Waiter } from './history-follower.js';

/** A turn waits this long at most for Kafka's acknowledgement, so one slow broker delays no other. */
const MAX_TURN_WAIT_MS = 25;

interface Request extends TurnRequest {
  /** Its items' history records, in order, and the items as they were sent. */
  readonly resolve: (found: LogRecord[], sent: () => TransactionBatch) => void;
  readonly watching: Watched[];
  isOver: boolean;
}

interface Watched {
  readonly follower: HistoryFollower;
  readonly waiter: Waiter;
}

/**
 * Decides through the stream: it publishes a payment, and answers with the record that history
 * gets for it. So each card keeps one writer, whichever worker is asked.
 */
export class Decider {
  private readonly turns = new Turns<Request>((requests) => this.publish(requests));
  private readonly followers = new Map<number, HistoryFollower>();
  private isClosed = false;

  constructor(
    private readonly served: Served,
    private readonly decisions: DecisionReader,
    private readonly timeout: number,
  ) {}

  decide(values: Buffer[]): Promise<Answer[]> {
    if (values.length === 0) return Promise.resolve([]);
    return new Promise((resolve, reject) => {
      const timer = setTimeout(() => request.reject(new HttpError('PENDING')), this.timeout);
      const end = (): void => {
        clearTimeout(timer);
        request.isOver = true;
        for (const { follower, waiter } of request.watching) follower.unwatch(waiter);
      };
      const request: Request = {
        records: asRecords(values),
        watching: [],
        isOver: false,
        reject: (error) => {
          end();
          reject(error instanceof Error ? error : new Error(String(error)));
        },
        resolve: (found, sent) => {
          void this.answers(found, sent).then(resolve, request.reject).finally(end);
        },
      };
      this.turns.add(request);
    });
  }

  close(): void {
    this.isClosed = true;
    for (const follower of this.followers.values()) follower.close();
  }

  private async answers(found: LogRecord[], sent: () => TransactionBatch): Promise<Answer[]> {
    const { pseudonymize } = this.served.worker.context;
    const recorded = await this.decisions.read(found, { sent, pseudonymize });
    return recorded.map((decisions) => answerFor(decisions, 0));
  }

  private async publish(all: Request[]): Promise<void> {
    const { context } = this.served.worker;
    const requests = all.filter(({ isOver }) => !isOver);
    const { batch, valid } = await readTurn(this.served, context, requests);
    const publisher = this.served.publisherFor(context);
    const partitions = await publisher.partitionsOf(batch);
    await this.followAll(context, new Set(partitions));

    const earlier = new Map<HistoryFollower, number[]>();
    const rows: (Watched | null)[] = [];
    for (const request of valid) {
      const [first, { length }] = [rows.length, request.records];
      const found = new Array<LogRecord>(length);
      let missing = length;
      for (let item = 0; item < length; item++) {
        if (request.isOver) {
          rows.push(null);
          continue;
        }
        const follower = this.followers.get(partitions[first + item]!)!;
        const waiter: Waiter = {
          key: Buffer.from(batch.ids[first + item]!),
          fail: request.reject,
          found: (record) => {
            found[item] = record;
            if (--missing > 0) return;
            request.resolve(found, () => sliceBatch(batch, first, first + length));
          },
        };
        const offsets = follower.watch(waiter);
        if (offsets.length > 0) earlier.set(follower, offsets.concat(earlier.get(follower) ?? []));
        request.watching.push({ follower, waiter });
        rows.push({ follower, waiter });
      }
    }

    const send = async (): Promise<void> => {
      await Promise.all([...earlier].map(([follower, offsets]) => follower.recall(offsets)));
      const fresh = rows.flatMap((row, at) => (row?.follower.isWatching(row.waiter) ? at : []));
      if (fresh.length === 0) return;
      await publisher.sendTransactions(fresh.length < batch.size ? pickRows(batch, fresh) : batch);
    };
    await new Promise<void>((resolve) => {
      const timer = setTimeout(resolve, MAX_TURN_WAIT_MS);
      void send()
        .catch((error: unknown) => valid.forEach(({ reject }) => reject(error)))
        .finally(() => {
          clearTimeout(timer);
          resolve();
        });
    });
  }

  /** Notes where history ends on the partitions that are not followed yet. */
  private async followAll(context: WorkerContext, partitions: Set<number>): Promise<void> {
    const { log, topics, engine } = context;
    const { repeatHorizon } = engine.bundle.plan;
    const isFollowed = (partition: number): boolean => {
      const follower = this.followers.get(partition);
      return follower?.isStopped === false && follower.horizon >= repeatHorizon;
    };
    if ([...partitions].every(isFollowed)) return;

    const ends = await log.endOffsets(topics.history);
    if (this.isClosed) throw new HttpError('PENDING');
    for (const partition of partitions) {
      if (isFollowed(partition)) continue;
      const offset = ends[partition];
      if (offset === undefined) {
        const message = `${topics.history} has no partition ${partition} yet. Nothing was published.`;
        throw new HttpError('UNAVAILABLE', message);
      }
      this.followers.get(partition)?.close();
      const start = { topic: topics.history, partition, offset };
      this.followers.set(partition, new HistoryFollower(context, start, repeatHorizon));
    }
  }
}
