import type { TransactionBatch } from '../../domain/batch.js';
import type { DecodedTransactions, RejectedRecord } from '../../ports/codec.js';
import type { Fetched, LogRecord } from '../../ports/message-log.js';

/** A row goes by the earliest time of itself and so many after it, so a stray one holds up nothing. */
const LOOK_AHEAD = 3;

/** Transactions, each with the offset and the timestamp of its record. */
export interface Consumed {
  readonly transactions: TransactionBatch;
  readonly offsets: Float64Array;
  readonly timestamps: Float64Array;
  /** Only for a reader that needs them: an object kept for each is costly to collect. */
  readonly records?: LogRecord[] | undefined;
}

/** One fetch of one partition. */
export interface DecodedFetch extends Consumed, Omit<Fetched, 'records'> {
  readonly partition: number;
  readonly rejected: RejectedRecord[];
  /** An estimate of what its records take. */
  readonly bytes: number;
}

export function decodedFetch(
  partition: number,
  { next, end }: Omit<Fetched, 'records'>,
  { transactions, sources, rejected }: DecodedTransactions,
): DecodedFetch {
  const offsets = new Float64Array(sources.length);
  const timestamps = new Float64Array(sources.length);
  for (let row = 0; row < sources.length; row++) {
    offsets[row] = sources[row]!.offset;
    timestamps[row] = sources[row]!.timestamp;
  }
  let bytes = sources.length * (sources[0]?.value?.length ?? 0);
  for (const { record } of rejected) bytes += record.value?.length ?? 0;
  return { partition, next, end, transactions, offsets, timestamps, rejected, bytes };
}

interface Part {
  readonly fetch: DecodedFetch;
  readonly keys: Float64Array;
}

/** One partition's decoded transactions that wait for their turn. */
export class PartitionQueue {
  /** How many rows wait. */
  size = 0;
  /** Of the first row that waits. */
  row = 0;
  /** Until the partition has been heard from, it is taken to be behind. */
  end = Infinity;
  private readonly parts: Part[] = [];
  private rejected: RejectedRecord[] = [];
  private fetchedTo: number;

  constructor(
    readonly partition: number,
    /** The offset up to which records have been given out. */
    private givenTo: number,
  ) {
    this.fetchedTo = givenTo;
  }

  /** The broker has more. */
  get isBehind(): boolean {
    return this.fetchedTo < this.end;
  }

  /** Its next row cannot be placed in time before more is fetched: the last one may be a stray. */
  get isStarved(): boolean {
    return this.size <= 1 && this.isBehind;
  }

  get head(): DecodedFetch {
    return this.parts[0]!.fetch;
  }

  /** The time that the first row goes by. */
  get key(): number {
    return this.parts[0]!.keys[this.row]!;
  }

  add(fetch: DecodedFetch): void {
    [this.fetchedTo, this.end] = [fetch.next, fetch.end];
    if (fetch.rejected.length > 0) this.rejected = this.rejected.concat(fetch.rejected);
    const { times, size } = fetch.transactions;
    if (size === 0) return;
    const keys = times.slice();
    const before = this.parts.at(-1)?.keys ?? new Float64Array(0);
    for (let row = 0; row < size; row++) {
      const time = times[row]!;
      // The row before has brought these keys down to its own time already.
      if (row > 0 && time >= times[row - 1]!) continue;
      for (let at = row - LOOK_AHEAD; at < row; at++) {
        if (at >= 0) keys[at] = Math.min(keys[at]!, time);
        else if (-at <= before.length) before[before.length + at] = Math.min(before.at(at)!, time);
      }
    }
    this.parts.push({ fetch, keys });
    this.size += size;
  }

  advance(): void {
    this.size--;
    if (++this.row < this.parts[0]!.keys.length) return;
    this.parts.shift();
    this.row = 0;
  }

  /** What lies before the first row that waits. Null if that has not moved since the last call. */
  takeProgress(): { nextOffset: number; rejected: RejectedRecord[] } | null {
    const nextOffset = this.size > 0 ? this.head.offsets[this.row]! : this.fetchedTo;
    if (nextOffset === this.givenTo) return null;
    this.givenTo = nextOffset;
    const later = this.rejected.findIndex(({ record }) => record.offset >= nextOffset);
    return { nextOffset, rejected: this.rejected.splice(0, later < 0 ? Infinity : later) };
  }
}
