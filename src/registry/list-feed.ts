import { Subject } from 'rxjs';
import { FraudlineError } from '../domain/errors.js';
import type { HashId } from '../domain/pseudonymize.js';
import { Lists } from '../policy/lists/lists.js';
import { NEVER } from '../policy/lists/value-set.js';
import type { LogRecord } from '../ports/message-log.js';
import { pause, warningTo, withBackOff } from '../topics/back-off.js';
import { follow, readToEnd } from '../topics/reading.js';
import type { TopicClient } from '../topics/topic-client.js';
import { decodeListRecord } from './list-records.js';
import { ensureListsTopic, ListStore } from './list-store.js';

/** How often to look again for a topic that is missing, or may not be read. */
const RETRY_MS = 10_000;
/** How often to free the memory of entries that have ended. */
const SWEEP_MS = 600_000;

/** Keeps a process's own copy of every list. */
export class ListFeed {
  readonly lists: Lists;
  readonly store: ListStore;
  /** Emits when a built-in list gets its first entry, for which an engine needs one more rule. */
  readonly builtInAdded$ = new Subject<void>();
  private next = 0;
  private sweptAt = Date.now();
  private refusal: string | undefined;

  constructor(
    private readonly client: TopicClient,
    hashId: HashId | null,
  ) {
    this.lists = new Lists(() => Date.now(), hashId);
    this.store = new ListStore(client, hashId);
  }

  /** Reads every entry that was written before the call. There is none while there is no topic. */
  async catchUp(): Promise<void> {
    const { log, topics } = this.client;
    if ((await log.partitionCount(topics.lists)) === 0) return;
    const place = { topic: topics.lists, partition: 0, offset: this.next };
    for await (const records of readToEnd(log, place)) this.add(records);
  }

  /** For a worker. Without the topic or the right to it, it says so once, and returns false. */
  open(): Promise<boolean> {
    return this.unlessRefused(async () => {
      await ensureListsTopic(this.client);
      await this.catchUp();
    });
  }

  /** For a command that does not need the entries. */
  async catchUpIfAllowed(): Promise<void> {
    await this.unlessRefused(() => this.catchUp());
  }

  /** Applies each change as it comes, until the signal. It outlasts outages. */
  async follow(signal: AbortSignal): Promise<void> {
    const { log, topics, logger } = this.client;
    const keepUp = async (): Promise<void> => {
      const place = { topic: topics.lists, partition: 0, offset: this.next };
      for await (const { records } of follow(log, place, signal)) this.add(records);
    };
    const keepTrying = async (): Promise<void> => {
      while (!signal.aborted) {
        if (await this.open()) await this.unlessRefused(keepUp);
        await pause(RETRY_MS, signal);
      }
    };
    await withBackOff(keepTrying, signal, warningTo(logger));
  }

  private async unlessRefused(work: () => Promise<void>): Promise<boolean> {
    try {
      await work();
      return true;
    } catch (error) {
      if (!(error instanceof FraudlineError) || error.canRetry) throw error;
      if (this.refusal !== error.message) {
        const lost = 'Going on without list entries. Lists in the rules file still work.';
        this.client.logger.warn({ topic: this.client.topics.lists }, `${lost} ${error.message}`);
      }
      this.refusal = error.message;
      return false;
    }
  }

  /** Passes over what it has seen, so reads may overlap. */
  private add(records: LogRecord[]): void {
    const { lists } = this;
    const { logger, topics } = this.client;
    const [now, known] = [Date.now(), lists.builtIn.length];
    for (const record of records) {
      const { offset } = record;
      if (offset < this.next) continue;
      this.next = offset + 1;
      const change = decodeListRecord(record);
      if (typeof change === 'string') {
        logger.warn(
          { topic: topics.lists, offset },
          `Skipped offset ${offset} of ${topics.lists}: ${change}.`,
        );
        continue;
      }
      const { list, value, entry } = change;
      const isOver = !entry || (entry.expiresAt ?? Infinity) <= now;
      lists.set(list, value, isOver ? null : (entry.expiresAt ?? NEVER));
    }
    if (now >= this.sweptAt + SWEEP_MS) {
      lists.dropExpired();
      this.sweptAt = now;
    }
    if (lists.builtIn.length > known) this.builtInAdded$.next();
  }
}
