import type { Fetched, LogRecord, PartitionReader } from '../../ports/message-log.js';
import { pause } from '../back-off.js';
import type { IndexClient, SegmentStore } from './segment-store.js';
import { OpenSegment, SEGMENT_OFFSETS, type Segment } from './segment.js';

/** A fetch waits only at a transaction that is still open. */
const FETCH_WAIT_MS = 200;
/** In the background it takes so many records and then pauses, so that no payment waits for it. */
const BACKGROUND_RECORDS = 200;
const BACKGROUND_PAUSE_MS = 1;

const segmentOf = (offset: number): number => Math.floor(offset / SEGMENT_OFFSETS);

/** The index of one history partition. One call at a time. */
export class PartitionIndex {
  /** By number. Null stands for a stored one where only `storeThrough` is used. */
  private readonly sealed = new Map<number, Segment | null>();
  private open = new OpenSegment();
  /** All offsets before this one are in `sealed` or `open`. */
  private indexed = 0;
  private readonly reader: PartitionReader;
  private isClosed = false;

  constructor(
    client: IndexClient,
    private readonly store: SegmentStore,
    private readonly partition: number,
    /** One that only stores keeps no segments, and is in no hurry. */
    private readonly use: 'find' | 'store',
  ) {
    const maxRecords = use === 'store' ? BACKGROUND_RECORDS : Infinity;
    this.reader = client.log.reader(client.topics.history, partition, maxRecords);
  }

  get indexedThrough(): number {
    return this.indexed;
  }

  /** Indexes history up to `end`. With `committedOnly`, it does not wait for open transactions. */
  async extendTo(end: number, committedOnly = false): Promise<void> {
    if (segmentOf(end) > segmentOf(this.indexed)) await this.loadStored(end);
    while (!this.isClosed) {
      while (this.sealed.has(segmentOf(this.indexed))) this.startSegment();
      if (this.indexed >= end) return;
      const fetched = await this.reader.fetch(this.indexed, committedOnly ? 0 : FETCH_WAIT_MS);
      await this.add(fetched);
      if (this.use === 'store') await pause(BACKGROUND_PAUSE_MS);
      if (committedOnly && fetched.next >= fetched.end) return;
    }
  }

  /** Stores the whole segments before `end` that are missing. */
  storeThrough(end: number): Promise<void> {
    return this.extendTo(segmentOf(end) * SEGMENT_OFFSETS);
  }

  /** The offsets of the records whose keys have one of these hashes, in order. */
  offsetsOf(hashes: number[], from = 0): number[] {
    const offsets: number[] = [];
    for (const [number, segment] of this.sealed) {
      if (number < segmentOf(from)) continue;
      for (const hash of hashes) segment?.collect(hash, number * SEGMENT_OFFSETS, offsets);
    }
    const openFrom = segmentOf(this.indexed) * SEGMENT_OFFSETS;
    for (const hash of hashes) this.open.collect(hash, openFrom, offsets);
    return offsets.sort((a, b) => a - b);
  }

  /** Copies of those that compaction and retention have left. The offsets are in order. */
  async read(offsets: number[]): Promise<LogRecord[]> {
    const wanted = new Set(offsets);
    const found: LogRecord[] = [];
    let next = 0;
    for (const from of offsets) {
      while (next <= from && !this.isClosed) {
        const fetched = await this.reader.fetch(from, FETCH_WAIT_MS);
        for (const record of fetched.records)
          if (wanted.has(record.offset)) found.push(copy(record));
        next = fetched.next;
      }
    }
    return found;
  }

  close(): Promise<void> {
    this.isClosed = true;
    return this.reader.close();
  }

  private async add({ records, next }: Fetched): Promise<void> {
    for (const record of records) {
      if (segmentOf(record.offset) > segmentOf(this.indexed)) await this.sealBefore(record.offset);
      this.open.add(record);
    }
    await this.sealBefore(next);
    this.indexed = next;
  }

  private async sealBefore(offset: number): Promise<void> {
    while (segmentOf(this.indexed) < segmentOf(offset)) {
      const [number, segment] = [segmentOf(this.indexed), this.open.seal()];
      const isNew = !this.sealed.has(number) && segment.newestTimestamp >= 0;
      this.startSegment();
      if (!isNew) continue;
      this.keep(number, segment);
      await this.store.write(this.partition, number, segment);
    }
  }

  private startSegment(): void {
    this.indexed = (segmentOf(this.indexed) + 1) * SEGMENT_OFFSETS;
    this.open = new OpenSegment();
  }

  private keep(number: number, segment: Segment): void {
    this.sealed.set(number, this.use === 'find' ? segment : null);
  }

  /** Takes what others have stored, and deletes what retention has removed from history. */
  private async loadStored(end: number): Promise<void> {
    const oldest = await this.oldestRecord();
    if (!oldest) return;
    await this.store.read(this.partition, (number, segment) => {
      // One that is older than all of history was made of a topic that has been deleted since.
      const isCurrent = segment.newestTimestamp >= oldest.timestamp && number < segmentOf(end);
      if (isCurrent || number < segmentOf(oldest.offset)) this.keep(number, segment);
    });
    for (const number of this.sealed.keys()) {
      if (number >= segmentOf(oldest.offset)) continue;
      this.sealed.delete(number);
      await this.store.write(this.partition, number, null);
    }
    if (segmentOf(this.indexed) >= segmentOf(oldest.offset)) return;
    this.indexed = segmentOf(oldest.offset) * SEGMENT_OFFSETS;
    this.open = new OpenSegment();
  }

  private async oldestRecord(): Promise<LogRecord | undefined> {
    for (let offset = 0; !this.isClosed;) {
      const { records, next, end } = await this.reader.fetch(offset, 0);
      if (records.length > 0 || next >= end) return records[0];
      offset = next;
    }
    return undefined;
  }
}

/** A fetched record holds on to the whole fetch. */
function copy({ key, value, headers, offset, timestamp }: LogRecord): LogRecord {
  return {
    key: key && Buffer.from(key),
    value: value && Buffer.from(value),
    headers,
    offset,
    timestamp,
  };
}
