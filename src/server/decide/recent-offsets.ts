import type { LogRecord } from '../../ports/message-log.js';

const SEGMENT_SIZE = 16_384;

/** FNV-1a, with the high bits folded into the low ones. */
export function keyHash(key: Uint8Array): number {
  let hash = 0x811c9dc5 | 0;
  for (let i = 0; i < key.length; i++) hash = Math.imul(hash ^ key[i]!, 0x01000193);
  return hash ^ (hash >>> 15);
}

/** A hash table over consecutive records, in typed arrays, which the garbage collector passes over. */
class Segment {
  size = 0;
  readonly offsets: Float64Array;
  private readonly hashes: Int32Array;
  // Both hold an index plus one, so that 0 ends a chain.
  private readonly newest: Int32Array;
  private readonly previous: Int32Array;

  constructor(
    /** The number of its first record. */
    readonly first: number,
    capacity: number,
  ) {
    this.offsets = new Float64Array(capacity);
    this.hashes = new Int32Array(capacity);
    this.previous = new Int32Array(capacity);
    this.newest = new Int32Array(2 ** Math.ceil(Math.log2(capacity)));
  }

  add(hash: number, offset: number): void {
    const bucket = hash & (this.newest.length - 1);
    this.hashes[this.size] = hash;
    this.offsets[this.size] = offset;
    this.previous[this.size] = this.newest[bucket]!;
    this.newest[bucket] = ++this.size;
  }

  /** Adds the offsets of the records with this hash that are numbered `from` or later. */
  collect(hash: number, from: number, offsets: number[]): void {
    let at = this.newest[hash & (this.newest.length - 1)]! - 1;
    for (; at >= 0 && this.first + at >= from; at = this.previous[at]! - 1) {
      if (this.hashes[at] === hash) offsets.push(this.offsets[at]!);
    }
  }
}

/** Where a partition's last `horizon` records are, by the hashes of their keys. 20 bytes each. */
export class RecentOffsets {
  /** Oldest first. Records are numbered from 0 as they come, and downwards as they are looked up. */
  private readonly segments = [new Segment(0, SEGMENT_SIZE)];
  private next = 0;

  constructor(private readonly horizon: number) {}

  /** How many records before the oldest are still within the horizon. */
  get missing(): number {
    return Math.max(0, this.segments[0]!.first - (this.next - this.horizon));
  }

  append(hash: number, offset: number): void {
    const { segments } = this;
    if (segments.at(-1)!.size === SEGMENT_SIZE) {
      segments.push(new Segment(this.next, SEGMENT_SIZE));
      while (segments[1]!.first <= this.next - this.horizon) segments.shift();
    }
    segments.at(-1)!.add(hash, offset);
    this.next++;
  }

  /** Takes the records that come just before the oldest, in order. */
  prepend(records: LogRecord[]): void {
    if (records.length === 0) return;
    const segment = new Segment(this.segments[0]!.first - records.length, records.length);
    for (const { key, offset } of records) segment.add(key ? keyHash(key) : 0, offset);
    this.segments.unshift(segment);
  }

  /** Two keys can share a hash, so the caller checks the records. */
  offsetsOf(hash: number): number[] {
    const offsets: number[] = [];
    for (const segment of this.segments) segment.collect(hash, this.next - this.horizon, offsets);
    return offsets;
  }
}
