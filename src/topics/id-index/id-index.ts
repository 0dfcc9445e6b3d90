import { FraudlineError } from '../../domain/errors.js';
import type { LogRecord } from '../../ports/message-log.js';
import { endsOf } from '../reading.js';
import { PartitionIndex } from './partition-index.js';
import { SegmentStore, type IndexClient } from './segment-store.js';
import { keyHash } from './segment.js';

/** A record of history, and the partition that it is on. */
export interface FoundRecord {
  readonly partition: number;
  readonly record: LogRecord;
}

export interface FindOptions {
  /** Look on these history partitions alone. */
  readonly partitions?: number[] | undefined;
  /** For each partition, an offset before which there is no need to look. */
  readonly from?: number[];
  /** Do not wait for transactions that are still open. It may miss a commit of a moment ago. */
  readonly committedOnly?: boolean;
}

/**
 * Finds payments in history by their ids. Nothing is read before the first call. Each call sees all
 * that was committed before it, and indexes and stores whatever nobody has indexed yet.
 */
export class IdIndex {
  private readonly store: SegmentStore;
  private readonly partitions = new Map<number, PartitionIndex>();
  private latest: Promise<unknown> = Promise.resolve();
  private isClosed = false;

  constructor(private readonly client: IndexClient) {
    this.store = new SegmentStore(client);
  }

  /** The latest record of each id. An id that history lacks, or has erased, has no entry. */
  async find(ids: Iterable<string>, options?: FindOptions): Promise<Map<string, FoundRecord>> {
    const latest = new Map<string, FoundRecord>();
    for (const found of await this.findAll(ids, options)) {
      const id = found.record.key!.toString();
      const known = latest.get(id);
      // Within a partition the later offset wins, and between two the later timestamp.
      const isElsewhere = known && known.partition !== found.partition;
      if (!isElsewhere || known.record.timestamp <= found.record.timestamp) latest.set(id, found);
    }
    for (const [id, { record }] of latest) if (record.value === null) latest.delete(id);
    return latest;
  }

  /** Every record with one of these ids, tombstones too, by partition and then by offset. */
  async findAll(ids: Iterable<string>, options: FindOptions = {}): Promise<FoundRecord[]> {
    const wanted = new Set(ids);
    if (wanted.size === 0) return [];
    const hashes = [...new Set([...wanted].map(hashOf))];
    const found = await this.onEach(options, async (index, partition) => {
      const records = await index.read(index.offsetsOf(hashes, options.from?.[partition]));
      return records
        .filter(({ key }) => wanted.has(key!.toString()))
        .map((record) => ({ partition, record }));
    });
    return found.flat();
  }

  /** Reads no record, so it takes an absent id for present once in 4 billion / (payments) times. */
  async probablyPresent(ids: string[], options: FindOptions = {}): Promise<string[]> {
    if (ids.length === 0) return [];
    const hashes = ids.map(hashOf);
    const present = new Uint8Array(ids.length);
    await this.onEach(options, (index, partition) => {
      const from = options.from?.[partition];
      hashes.forEach(
        (hash, at) => (present[at] ||= Number(index.offsetsOf([hash], from).length > 0)),
      );
      return Promise.resolve();
    });
    return ids.filter((_, at) => present[at]);
  }

  /** For each partition, the offset that the calls so far have looked up to. */
  indexedThrough(): number[] {
    const offsets: number[] = [];
    for (const [partition, index] of this.partitions) offsets[partition] = index.indexedThrough;
    return offsets;
  }

  /** A call that is under way fails. */
  async close(): Promise<void> {
    this.isClosed = true;
    await Promise.all([...this.partitions.values()].map((index) => index.close()));
  }

  /** Calls take turns, since each partition has one reader. */
  private onEach<Result>(
    { partitions, committedOnly }: FindOptions,
    work: (index: PartitionIndex, partition: number) => Promise<Result>,
  ): Promise<Result[]> {
    const turn = this.latest.then(async () => {
      const ends = await endsOf(this.client.log, this.client.topics.history);
      this.requireOpen();
      const chosen = [...ends.keys()].filter(
        (partition) => partitions?.includes(partition) ?? true,
      );
      const working = chosen.map(async (partition) => {
        const index = this.indexOf(partition);
        await index.extendTo(ends[partition]!, committedOnly);
        return work(index, partition);
      });
      await Promise.allSettled(working);
      this.requireOpen();
      return Promise.all(working);
    });
    this.latest = turn.catch(() => undefined);
    return turn;
  }

  private indexOf(partition: number): PartitionIndex {
    const index =
      this.partitions.get(partition) ??
      new PartitionIndex(this.client, this.store, partition, 'find');
    this.partitions.set(partition, index);
    return index;
  }

  private requireOpen(): void {
    if (this.isClosed) throw new FraudlineError('UNAVAILABLE', 'The id index has been closed.');
  }
}

function hashOf(id: string): number {
  return keyHash(Buffer.from(id));
}
