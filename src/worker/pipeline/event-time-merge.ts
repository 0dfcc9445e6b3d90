import type { RejectedRecord } from '../../ports/codec.js';
import { PartitionQueue, type Consumed, type DecodedFetch } from './partition-queue.js';
import { PickedRows } from './picked-rows.js';

/** A batch closes once its records take this much, however few they are. */
const MAX_BATCH_BYTES = 32 << 20;
const MIN_FETCH_RECORDS = 256;

/** How far a batch takes one partition. */
interface PartitionProgress {
  readonly partition: number;
  readonly nextOffset: number;
  readonly rejected: RejectedRecord[];
}

/** Transactions of several partitions. Each partition's keep their order. */
export interface MergedBatch extends Consumed {
  readonly partitions: Int32Array;
  readonly progress: PartitionProgress[];
  /** More is known to be waiting. */
  readonly isBehind: boolean;
}

/**
 * Makes batches of a worker's partitions in the order of event time. While a partition that is
 * behind has nothing at hand, the others wait for it. Nobody waits for one that has caught up.
 */
export class EventTimeMerge {
  /** How many records of a partition to decode at a time. */
  readonly fetchSize: number;
  /** The event time that it has reached. */
  time = -Infinity;
  /** From when a partition is found behind, until nothing waits. */
  isInBacklog = false;
  private readonly queues: Map<number, PartitionQueue>;
  private readonly picked = new PickedRows();
  private latest: DecodedFetch | undefined;
  private spanEnd: number | undefined;
  private records = 0;
  private bytes = 0;

  constructor(
    offsets: ReadonlyMap<number, number>,
    /** It may be lowered later. */
    public batchSize: number,
    /** No more event time than this is given out until `startSpan` is called. */
    private readonly maxSpan = Infinity,
  ) {
    const queues = [...offsets].map(([partition, offset]) => new PartitionQueue(partition, offset));
    this.queues = new Map(queues.map((queue) => [queue.partition, queue]));
    const share = Math.ceil(batchSize / offsets.size);
    this.fetchSize = Math.min(batchSize, Math.max(MIN_FETCH_RECORDS, share));
  }

  /** The partitions to fetch more of. */
  get wanted(): number[] {
    const low = Math.max(1, this.fetchSize / 2);
    return this.all.flatMap(({ size, partition }) => (size <= low ? partition : []));
  }

  get isEmpty(): boolean {
    return this.all.every(({ size, isBehind }) => size === 0 && !isBehind);
  }

  get isAtSpanEnd(): boolean {
    return this.time >= (this.spanEnd ?? Infinity);
  }

  startSpan(): void {
    this.spanEnd = undefined;
  }

  endOf(partition: number): number {
    return this.queues.get(partition)!.end;
  }

  add(fetch: DecodedFetch): void {
    const { offsets, rejected, partition, next, end } = fetch;
    this.queues.get(partition)!.add(fetch);
    this.latest = fetch;
    this.isInBacklog ||= next < end;
    this.records += Math.max(rejected.length, offsets.length === 0 ? 1 : 0);
    this.bytes += fetch.bytes;
  }

  /**
   * The next batch, or null if there is none or more must be fetched first. It stops before a time
   * between `heldFrom` and `heldTo`.
   */
  take(heldFrom = Infinity, heldTo = Infinity): MergedBatch | null {
    const isStarved = this.pick(heldFrom, heldTo);
    // Records that give no row, such as dead letters, fill a batch too.
    const isFull =
      Math.max(this.picked.size, this.records) >= this.batchSize || this.bytes >= MAX_BATCH_BYTES;
    if (isStarved && !isFull) return null;

    const isBehind = !this.isEmpty;
    this.isInBacklog &&= isBehind;
    this.records = this.bytes = 0;
    const progress = this.all.flatMap((queue) => {
      const taken = queue.takeProgress();
      return taken ? { partition: queue.partition, ...taken } : [];
    });
    if (progress.length === 0) return null;

    return { progress, isBehind, ...this.picked.take(this.latest!) };
  }

  private get all(): PartitionQueue[] {
    return [...this.queues.values()];
  }

  /** Picks rows in time order. Returns whether it stopped for a partition that must be fetched. */
  private pick(heldFrom: number, heldTo: number): boolean {
    const { picked } = this;
    if (this.all.some(({ isStarved }) => isStarved)) return true;
    // A binary heap, with the keys beside it. A sorted array is one.
    const heap = this.all.filter(({ size }) => size > 0).sort((a, b) => a.key - b.key);
    const keys = Float64Array.from(heap, ({ key }) => key);
    while (heap.length > 0 && picked.size < this.batchSize) {
      let queue = heap[0]!;
      this.time = keys[0]!;
      if (this.time > heldFrom && this.time < heldTo) return false;
      if (this.time >= (this.spanEnd ??= this.time + this.maxSpan)) return false;
      picked.add(queue.head, queue.row);
      queue.advance();
      if (queue.isStarved) return true;
      if (queue.size === 0) {
        queue = heap.pop()!;
        if (heap.length === 0) break;
      }
      const { key } = queue;
      let at = 0;
      for (let child = 1; child < heap.length; child = 2 * at + 1) {
        if (child + 1 < heap.length && keys[child + 1]! < keys[child]!) child++;
        if (keys[child]! >= key) break;
        heap[at] = heap[child]!;
        keys[at] = keys[child]!;
        at = child;
      }
      heap[at] = queue;
      keys[at] = key;
    }
    return false;
  }
}
