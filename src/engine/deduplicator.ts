import { bucketHash } from '../domain/text-hash.js';

const LOOK_AHEAD = 64;

/**
 * The last so many transaction ids, to tell a repeat from a new transaction.
 *
 * It is a hash table in typed arrays, since a `Set` of that many strings keeps the garbage collector
 * busy. Ids are numbered from 1 as they come, and each bucket is a chain from its newest id back.
 * Nothing is ever deleted: a chain is simply not followed past the horizon.
 */
export class Deduplicator {
  private count = 0;
  private readonly coming = new Int32Array(LOOK_AHEAD);
  private readonly newestInBucket: Float64Array;
  // Two rings, indexed by an id's number.
  /** Pairs of an id's hash, and the number of the one before it in its bucket. */
  private readonly links: Float64Array;
  /** Where each id ends, counted in characters since the first. */
  private readonly ends: Float64Array;
  /** A ring of the ids' characters. Its length is a power of two. */
  private text = new Uint16Array(1024);

  constructor(private readonly horizon: number) {
    this.newestInBucket = new Float64Array(2 ** Math.ceil(Math.log2(2 * horizon)));
    this.links = new Float64Array(2 * (horizon + 1));
    this.ends = new Float64Array(horizon + 1);
  }

  /** The number of the last id that is past the horizon. */
  private get forgotten(): number {
    return Math.max(0, this.count - this.horizon);
  }

  /** Remembers the ids that are new, and returns their rows. `onRepeat` hears of the others. */
  admit(ids: string[], onRepeat?: (row: number, firstSeenAs: number) => void): number[] {
    const rows = new Array<number>(ids.length);
    let fresh = 0;
    for (let row = 0; row < ids.length; row++) {
      if (row % LOOK_AHEAD === 0) this.lookAhead(ids, row);
      const earlier = this.findOrAdd(ids[row]!, this.coming[row % LOOK_AHEAD]!);
      if (earlier === 0) rows[fresh++] = row;
      else onRepeat?.(row, earlier);
    }
    rows.length = fresh;
    return rows;
  }

  /** Hashes the next ids, and fetches their chains' heads together. The result only keeps the reads. */
  private lookAhead(ids: string[], from: number): number {
    const { coming, newestInBucket, links, forgotten } = this;
    const count = Math.min(LOOK_AHEAD, ids.length - from);
    let seen = 0;
    for (let i = 0; i < count; i++) coming[i] = bucketHash(ids[from + i]!);
    for (let i = 0; i < count; i++)
      seen += newestInBucket[coming[i]! & (newestInBucket.length - 1)]!;
    for (let i = 0; i < count; i++) {
      const newest = newestInBucket[coming[i]! & (newestInBucket.length - 1)]!;
      seen += links[2 * this.slotOf(Math.max(newest, forgotten))]!;
    }
    return seen;
  }

  /** The id's number if it is known, and 0 if it is new. */
  private findOrAdd(id: string, hash: number): number {
    const bucket = hash & (this.newestInBucket.length - 1);
    const { links, forgotten } = this;
    for (let number = this.newestInBucket[bucket]!; number > forgotten;) {
      const slot = this.slotOf(number);
      if (links[2 * slot] === hash && this.isSpelt(number, id)) return number;
      number = links[2 * slot + 1]!;
    }

    const start = this.endOf(this.count);
    this.makeRoom(this.endOf(forgotten), start + id.length);
    const { text } = this;
    for (let i = 0; i < id.length; i++) text[(start + i) & (text.length - 1)] = id.charCodeAt(i);
    const slot = this.slotOf(++this.count);
    this.ends[slot] = start + id.length;
    links[2 * slot] = hash;
    links[2 * slot + 1] = this.newestInBucket[bucket]!;
    this.newestInBucket[bucket] = this.count;
    return 0;
  }

  private isSpelt(number: number, id: string): boolean {
    const { text } = this;
    const start = this.endOf(number - 1);
    if (this.endOf(number) - start !== id.length) return false;
    for (let i = 0; i < id.length; i++) {
      if (text[(start + i) & (text.length - 1)] !== id.charCodeAt(i)) return false;
    }
    return true;
  }

  private makeRoom(from: number, to: number): void {
    const old = this.text;
    if (to - from <= old.length) return;
    const text = new Uint16Array(2 ** Math.ceil(Math.log2(to - from)));
    for (let at = from; at < to; at++) text[at & (text.length - 1)] = old[at & (old.length - 1)]!;
    this.text = text;
  }

  private endOf(number: number): number {
    return this.ends[this.slotOf(number)]!;
  }

  private slotOf(number: number): number {
    // As `%`, which is slow on numbers that V8 holds as doubles.
    return number - Math.floor(number / this.ends.length) * this.ends.length;
  }
}
