import type { LogRecord } from '../../ports/message-log.js';

/** So that an offset within a segment fits in 16 bits. */
export const SEGMENT_OFFSETS = 65_536;

const VERSION = 1;
/** The version, the number of entries, and the newest timestamp. */
const HEADER_BYTES = 16;
const ENTRY_BYTES = 6;

/** FNV-1a over an id's UTF-8, with MurmurHash3's finalizer. Stored segments depend on it. */
export function keyHash(key: Uint8Array): number {
  let hash = 0x811c9dc5;
  for (let at = 0; at < key.length; at++) hash = Math.imul(hash ^ key[at]!, 0x01000193);
  hash = Math.imul(hash ^ (hash >>> 16), 0x85ebca6b);
  hash = Math.imul(hash ^ (hash >>> 13), 0xc2b2ae35);
  return (hash ^ (hash >>> 16)) >>> 0;
}

/** The ids in one run of a history partition's offsets: sorted hashes, and then their offsets. */
export class Segment {
  private readonly view: DataView;
  private readonly size: number;

  private constructor(readonly bytes: Buffer) {
    this.view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    this.size = bytes.readUInt32LE(4);
  }

  /** Null for a value that is damaged or of another version. It can be made again from history. */
  static parse(value: Buffer): Segment | null {
    if (value.length < HEADER_BYTES || value.readUInt32LE(0) !== VERSION) return null;
    if (value.length !== HEADER_BYTES + ENTRY_BYTES * value.readUInt32LE(4)) return null;
    return new Segment(Buffer.from(value));
  }

  /** Each entry is `hash * SEGMENT_OFFSETS + offset`. They are in order. */
  static of(entries: Float64Array, newestTimestamp: number): Segment {
    const bytes = Buffer.alloc(HEADER_BYTES + ENTRY_BYTES * entries.length);
    bytes.writeUInt32LE(VERSION, 0);
    bytes.writeUInt32LE(entries.length, 4);
    bytes.writeDoubleLE(newestTimestamp, 8);
    const view = new DataView(bytes.buffer, bytes.byteOffset + HEADER_BYTES);
    for (let at = 0; at < entries.length; at++) {
      const hash = Math.floor(entries[at]! / SEGMENT_OFFSETS);
      view.setUint32(4 * at, hash, true);
      view.setUint16(4 * entries.length + 2 * at, entries[at]! - hash * SEGMENT_OFFSETS, true);
    }
    return new Segment(bytes);
  }

  get newestTimestamp(): number {
    return this.bytes.readDoubleLE(8);
  }

  /** Adds the offsets of the records whose keys have this hash. */
  collect(hash: number, firstOffset: number, offsets: number[]): void {
    const { view, size } = this;
    // Hashes are uniform, so the place is near its share of the way.
    let at = Math.floor((hash / 2 ** 32) * size);
    for (const step of [64, 8, 1]) {
      while (at + step <= size && this.hashAt(at + step - 1) < hash) at += step;
      while (at >= step && this.hashAt(at - step) >= hash) at -= step;
    }
    for (; at < size && this.hashAt(at) === hash; at++) {
      offsets.push(firstOffset + view.getUint16(HEADER_BYTES + 4 * size + 2 * at, true));
    }
  }

  private hashAt(at: number): number {
    return this.view.getUint32(HEADER_BYTES + 4 * at, true);
  }
}

/** A bucket is a hash's high bits, so that the buckets in turn are nearly in order. */
const BUCKET_SHIFT = 18;
const BUCKETS = 2 ** (32 - BUCKET_SHIFT);

/** The segment that history is still filling: a chained hash table with a slot for each offset. */
export class OpenSegment {
  private readonly hashes = new Uint32Array(SEGMENT_OFFSETS);
  private readonly earlier = new Int32Array(SEGMENT_OFFSETS);
  private readonly heads = new Int32Array(BUCKETS).fill(-1);
  private size = 0;
  private newestTimestamp = -1;

  add({ key, offset, timestamp }: LogRecord): void {
    if (!key) return;
    const [hash, slot] = [keyHash(key), offset % SEGMENT_OFFSETS];
    this.hashes[slot] = hash;
    this.earlier[slot] = this.heads[hash >>> BUCKET_SHIFT]!;
    this.heads[hash >>> BUCKET_SHIFT] = slot;
    this.size++;
    this.newestTimestamp = Math.max(this.newestTimestamp, timestamp);
  }

  collect(hash: number, firstOffset: number, offsets: number[]): void {
    for (let slot = this.heads[hash >>> BUCKET_SHIFT]!; slot >= 0; slot = this.earlier[slot]!) {
      if (this.hashes[slot] === hash) offsets.push(firstOffset + slot);
    }
  }

  seal(): Segment {
    const entries = new Float64Array(this.size);
    let size = 0;
    for (let bucket = 0; bucket < BUCKETS; bucket++) {
      for (let slot = this.heads[bucket]!; slot >= 0; slot = this.earlier[slot]!) {
        const entry = this.hashes[slot]! * SEGMENT_OFFSETS + slot;
        let at = size++;
        for (; at > 0 && entries[at - 1]! > entry; at--) entries[at] = entries[at - 1]!;
        entries[at] = entry;
      }
    }
    return Segment.of(entries, this.newestTimestamp);
  }
}
