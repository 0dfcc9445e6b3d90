import { MINUTE } from '../../domain/duration.js';
import type { LogRecord } from '../../ports/message-log.js';
import { warningTo, withBackOff } from '../../topics/back-off.js';
import { follow, readBackwards, type PartitionOffset } from '../../topics/reading.js';
import type { TopicClient } from '../../topics/topic-client.js';
import { keyHash, RecentOffsets } from './recent-offsets.js';

const IDLE_TIMEOUT_MS = 5 * MINUTE;
/** An answer that takes this long may be that of a repeat, which the stream drops. */
const LOOK_BACK_AFTER_MS = 500;

export interface Waiter {
  /** The payment's id, which is the key of its history record. */
  readonly key: Buffer;
  readonly found: (record: LogRecord) => void;
  readonly fail: (error: unknown) => void;
}

/** Follows one partition of history while payments are being decided, and hands out their records. */
export class HistoryFollower {
  private readonly waiters = new Map<number, Set<Waiter>>();
  private readonly recent: RecentOffsets;
  private readonly stop = new AbortController();
  private usedAt = performance.now();
  /** The offset of the oldest record that has been read. */
  private oldest: number;
  private lookBack: NodeJS.Timeout | undefined;
  /** Since when each waiter has waited, oldest first. */
  private readonly waitingSince = new Map<Waiter, number>();
  /** When the stream last gave an answer, and since when that waiter had waited. */
  private answered = { at: -Infinity, since: -Infinity };

  /** `start` is where history ended before any of the payments to wait for was published. */
  constructor(
    private readonly client: TopicClient,
    private readonly start: PartitionOffset,
    readonly horizon: number,
  ) {
    this.recent = new RecentOffsets(horizon);
    this.oldest = start.offset;
    this.keepUp().catch(this.fail);
  }

  /** It stops by itself once it is idle, or cannot go on. */
  get isStopped(): boolean {
    return this.stop.signal.aborted;
  }

  close(): void {
    clearTimeout(this.lookBack);
    this.stop.abort();
  }

  /** Returns the offsets at which the payment may be already. `recall` reads them. */
  watch(waiter: Waiter): number[] {
    const hash = keyHash(waiter.key);
    this.waiters.set(hash, (this.waiters.get(hash) ?? new Set<Waiter>()).add(waiter));
    this.waitingSince.set(waiter, (this.usedAt = performance.now()));
    this.planLookBack();
    return this.recent.offsetsOf(hash);
  }

  isWatching(waiter: Waiter): boolean {
    return this.waitingSince.has(waiter);
  }

  unwatch(waiter: Waiter): void {
    if (!this.waitingSince.delete(waiter)) return;
    const hash = keyHash(waiter.key);
    const others = this.waiters.get(hash)!;
    others.delete(waiter);
    if (others.size === 0) this.waiters.delete(hash);
  }

  async recall(offsets: number[]): Promise<void> {
    const reader = this.client.log.reader(this.start.topic, this.start.partition);
    const wanted = new Set(offsets);
    try {
      let next = 0;
      for (const offset of offsets.toSorted((a, b) => a - b)) {
        if (offset < next) continue;
        const fetched = await reader.fetch(offset, 0);
        this.deliver(fetched.records.filter((record) => wanted.has(record.offset)));
        next = fetched.next;
      }
    } finally {
      await reader.close();
    }
  }

  private async keepUp(): Promise<void> {
    const { log, logger } = this.client;
    const { signal } = this.stop;
    let { offset } = this.start;
    const read = async (): Promise<void> => {
      for await (const { records, next } of follow(log, { ...this.start, offset }, signal)) {
        for (const record of records) {
          const hash = record.key ? keyHash(record.key) : 0;
          this.recent.append(hash, record.offset);
          const since = this.offer(record, hash);
          if (since !== undefined) this.answered = { at: performance.now(), since };
        }
        offset = next;
        const isIdle = performance.now() - this.usedAt > IDLE_TIMEOUT_MS;
        if (isIdle && this.waiters.size === 0) this.close();
      }
    };
    await withBackOff(read, signal, warningTo(logger));
  }

  /**
   * When to suspect that the oldest waiter is a repeat. While the stream answers in order it is only
   * slow, and reading back would slow it further.
   */
  private get suspectAt(): number {
    const [since = Infinity] = this.waitingSince.values();
    const { answered } = this;
    return answered.since > since ? since : Math.max(since, answered.at) + LOOK_BACK_AFTER_MS;
  }

  private planLookBack(): void {
    if (this.lookBack || this.oldest === 0 || this.isStopped || this.waiters.size === 0) return;
    const due = Math.max(0, this.suspectAt - performance.now());
    this.lookBack = setTimeout(() => {
      const { signal } = this.stop;
      withBackOff(() => this.readEarlier(), signal, warningTo(this.client.logger)).then(() => {
        this.lookBack = undefined;
        this.planLookBack();
      }, this.fail);
    }, due);
  }

  /** Reads back from the start, while a waiter is overdue, and as far as the stream knows repeats. */
  private async readEarlier(): Promise<void> {
    const isOverdue = (): boolean => performance.now() >= this.suspectAt;
    if (!isOverdue()) return;
    const place = { ...this.start, offset: this.oldest };
    for await (const chunk of readBackwards(this.client.log, place, this.stop.signal)) {
      const records = chunk.slice(Math.max(0, chunk.length - this.recent.missing));
      this.recent.prepend(records);
      this.deliver(records.toReversed());
      this.oldest = records[0]?.offset ?? this.oldest;
      if (this.recent.missing === 0) break;
      if (!isOverdue()) return;
    }
    this.oldest = 0;
  }

  private deliver(records: LogRecord[]): void {
    for (const record of records) if (record.key) this.offer(record, keyHash(record.key));
  }

  /** Returns since when the record has been waited for, if it has. */
  private offer(record: LogRecord, hash: number): number | undefined {
    const waiters = this.waiters.get(hash);
    if (!waiters || record.value === null) return undefined;
    let since: number | undefined;
    for (const waiter of waiters) {
      if (!record.key?.equals(waiter.key)) continue;
      since ??= this.waitingSince.get(waiter);
      this.unwatch(waiter);
      waiter.found(record);
    }
    return since;
  }

  private readonly fail = (error: unknown): void => {
    this.close();
    for (const waiter of this.waitingSince.keys()) waiter.fail(error);
  };
}
