import type { Fetched, LogRecord } from '../../../ports/message-log.js';
import type { Skipped } from '../incidents.js';
import type { FetchedPartition, TopicPartition } from '../internals/record-requests.js';
import { decodeBatches, extentOf, findDamage, WRONG_CHECKSUM } from './decode-batches.js';

/** A broker's default limit on a batch, with room to spare. */
const MAX_BYTES = 2 << 20;
const STALE_AFTER_MS = 2;

interface Part {
  readonly runs: Iterator<{ records: LogRecord[]; next: number }, void>;
  /** The offset that follows it. */
  readonly end: number;
}

/** What has been fetched of one partition, and not yet taken. */
export class FetchBuffer implements TopicPartition {
  readonly topic: string;
  readonly partition: number;
  private readonly parts: Part[] = [];
  private next: number;
  private end: number | undefined;
  private lastPartOffsets = 0;
  private addedAt = 0;
  /** A batch that failed its checksum in the last fetch. */
  private suspect: Buffer | undefined;

  constructor(
    { topic, partition }: TopicPartition,
    /** Where the next fetch starts. */
    public offset: number,
    public maxBytes: number,
    private readonly maxRecords: number,
    private readonly onSkipped?: (skipped: Skipped) => void,
  ) {
    [this.topic, this.partition, this.next] = [topic, partition, offset];
  }

  get isEmpty(): boolean {
    return this.parts.length === 0;
  }

  /** Less than half of the last fetch is left. */
  get isLow(): boolean {
    return 2 * (this.offset - this.next) <= this.lastPartOffsets;
  }

  /** The broker has more. Until it has answered, that is assumed. */
  get isBehind(): boolean {
    return this.offset < (this.end ?? Infinity);
  }

  /** Small, and fetched for an earlier call. */
  get isStale(): boolean {
    const isSmall = this.offset - this.next < this.maxRecords;
    return isSmall && performance.now() - this.addedAt > STALE_AFTER_MS;
  }

  add({ batches: fetched, aborted, lastStableOffset }: FetchedPartition): void {
    this.end = lastStableOffset;
    this.addedAt = performance.now();
    const damage = this.onSkipped && findDamage(fetched);
    const batches = damage?.sound ?? fetched;
    const end = extentOf(batches);
    if (end > this.offset) {
      const { topic, partition, offset, maxRecords, onSkipped } = this;
      const onUnreadable =
        onSkipped &&
        ((from: number, to: number, damage: string) =>
          onSkipped({ topic, partition, from, to, damage }));
      this.parts.push({
        runs: decodeBatches(batches, offset, aborted, maxRecords, onUnreadable),
        end,
      });
      this.lastPartOffsets = end - this.offset;
      this.offset = end;
    } else if (this.isBehind) {
      // Only a request's first partition gets a batch that is larger than it asked for.
      this.maxBytes = Math.min(MAX_BYTES, 2 * this.maxBytes);
    }
    // Damage in transit passes, so a batch is given up only when it comes the same way twice. What
    // follows is fetched again too: the batch may have been the marker that ends a transaction.
    if (damage && this.suspect?.equals(damage.batch)) {
      const next = Math.min(damage.end, lastStableOffset);
      this.skipTo(Math.max(next, this.offset + 1), WRONG_CHECKSUM);
    }
    if (fetched.length > 0) this.suspect = damage?.batch;
  }

  skipTo(offset: number, damage: string | null = null): void {
    const { topic, partition } = this;
    this.onSkipped?.({ topic, partition, from: this.offset, to: offset, damage });
    this.parts.push({ runs: [{ records: [], next: offset }].values(), end: offset });
    this.offset = offset;
    this.end = undefined;
  }

  take(): Fetched {
    let records: LogRecord[] = [];
    for (let part = this.parts[0]; part; part = this.parts[0]) {
      const { value: run } = part.runs.next();
      // Moved, since the generator would keep them until its next turn, and they would grow old.
      const taken = run?.records.splice(0) ?? [];
      records = records.length === 0 ? taken : records.concat(taken);
      this.next = run?.next ?? part.end;
      if (this.next < part.end) break;
      this.parts.shift();
      if (2 * records.length >= this.maxRecords) break;
    }
    // It never claims to have caught up with an end that it has not seen.
    return { records, next: this.next, end: this.end ?? this.offset + 1 };
  }
}
