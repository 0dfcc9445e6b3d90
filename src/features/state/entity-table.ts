import type { TextColumn } from '../../domain/batch.js';
import { bucketHash } from '../../domain/text-hash.js';
import { NONE, type Arena } from './arena.js';
import { HEADER_CELLS } from './timeline-layout.js';
import { newTimeline } from './timeline-writing.js';

const FIRST_BUCKETS = 64;
const ROWS_AT_ONCE = 128;
/** After a timeline's header come its id's length, in `ints`, and then the id, in `chars`. */
const LENGTH = 2 * HEADER_CELLS;
const TEXT = 4 * HEADER_CELLS + 2;

/** Reused for ids of the usual lengths. */
const codesOfLength = Array.from({ length: 100 }, (_, length) => new Array<number>(length).fill(0));

/** Hashed once, to be looked up in several tables. */
export interface HashedIds {
  readonly ids: TextColumn;
  readonly hashes: Int32Array;
}

export function hashIds(ids: TextColumn): HashedIds {
  const hashes = new Int32Array(ids.length);
  for (let row = 0; row < ids.length; row++) hashes[row] = bucketHash(ids[row] ?? '');
  return { ids, hashes };
}

function idCells(length: number): number {
  return Math.ceil((2 + length) / 4);
}

/** The timelines of one entity, such as the card, by id. It is a hash table. */
export class EntityTable {
  /** Pairs of a hash and a timeline, at most half of them in use. */
  private buckets = new Int32Array(2 * FIRST_BUCKETS);
  size = 0;

  /** Before each timeline, `noteCells` are left for the caller. */
  constructor(
    readonly arena: Arena,
    private readonly noteCells = 0,
  ) {}

  /** Beside what it takes from the arena. */
  get bytes(): number {
    return this.buckets.byteLength;
  }

  /** Each row's timeline, or `NONE`. */
  findAll({ ids, hashes }: HashedIds): Int32Array {
    const { buckets, arena } = this;
    const found = new Int32Array(ids.length);
    for (let from = 0; from < ids.length; from += ROWS_AT_ONCE) {
      const to = Math.min(ids.length, from + ROWS_AT_ONCE);
      // The first two loops only bring the likely places into the processor's cache, all at once.
      for (let row = from; row < to; row++)
        found[row] = buckets[this.firstBucket(hashes[row]!) + 1]!;
      for (let row = from; row < to; row++) found[row] = arena.ints[2 * found[row]! + LENGTH]!;
      for (let row = from; row < to; row++) {
        const id = ids[row] ?? null;
        found[row] = id === null ? NONE : this.find(id, hashes[row]);
      }
    }
    return found;
  }

  find(id: string, hash = bucketHash(id)): number {
    const { buckets } = this;
    for (let at = this.firstBucket(hash); ; at = (at + 2) & (buckets.length - 1)) {
      const timeline = buckets[at + 1]!;
      if (timeline === NONE || (buckets[at] === hash && this.hasId(timeline, id))) return timeline;
    }
  }

  /** An empty timeline for an id that has none. */
  add(id: string, hash = bucketHash(id)): number {
    const timeline = newTimeline(this.arena, this.noteCells, idCells(id.length));
    const { ints, chars } = this.arena;
    ints[2 * timeline + LENGTH] = id.length;
    for (let i = 0; i < id.length; i++) chars[4 * timeline + TEXT + i] = id.charCodeAt(i);
    if (4 * ++this.size > this.buckets.length) this.rehash(2 * this.buckets.length);
    this.place(hash, timeline);
    return timeline;
  }

  /** About one in so many of the timelines. */
  sample(oneIn: number): number[] {
    const { buckets } = this;
    const step = this.size > 100 * oneIn ? 2 * oneIn : 2;
    const timelines: number[] = [];
    for (let at = 1; at < buckets.length; at += step) {
      if (buckets[at] !== NONE) timelines.push(buckets[at]!);
    }
    return step > 2 ? timelines : timelines.filter((_, at) => at % oneIn === 0);
  }

  /** `release` says whether a timeline is to go, and if so gives back all of it but its header. */
  removeWhere(release: (timeline: number, hash: number) => boolean): void {
    const { buckets, arena, noteCells } = this;
    for (let at = 1; at < buckets.length; at += 2) {
      const timeline = buckets[at]!;
      if (timeline === NONE || !release(timeline, buckets[at - 1]!)) continue;
      const cells = noteCells + HEADER_CELLS + idCells(arena.ints[2 * timeline + LENGTH]!);
      arena.giveBack(timeline - noteCells, cells);
      buckets[at] = NONE;
      this.size--;
    }
    this.rehash(buckets.length);
  }

  /** After `prefix`, in one flat string. */
  idOf(timeline: number, prefix = ''): string {
    const { ints, chars } = this.arena;
    const start = 4 * timeline + TEXT - prefix.length;
    const length = prefix.length + ints[2 * timeline + LENGTH]!;
    const codes = codesOfLength[length] ?? new Array<number>(length);
    for (let i = 0; i < prefix.length; i++) codes[i] = prefix.charCodeAt(i);
    for (let i = prefix.length; i < length; i++) codes[i] = chars[start + i]!;
    return String.fromCharCode(...codes);
  }

  private hasId(timeline: number, id: string): boolean {
    const { ints, chars } = this.arena;
    if (ints[2 * timeline + LENGTH] !== id.length) return false;
    for (let i = 0; i < id.length; i++) {
      if (chars[4 * timeline + TEXT + i] !== id.charCodeAt(i)) return false;
    }
    return true;
  }

  private firstBucket(hash: number): number {
    return (hash << 1) & (this.buckets.length - 1);
  }

  private place(hash: number, timeline: number): void {
    const { buckets } = this;
    let at = this.firstBucket(hash);
    while (buckets[at + 1] !== NONE) at = (at + 2) & (buckets.length - 1);
    buckets[at] = hash;
    buckets[at + 1] = timeline;
  }

  private rehash(length: number): void {
    const old = this.buckets;
    this.buckets = new Int32Array(length);
    for (let at = 0; at < old.length; at += 2) {
      if (old[at + 1] !== NONE) this.place(old[at]!, old[at + 1]!);
    }
  }
}
