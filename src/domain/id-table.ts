import { NONE, type Arena, type Relocation } from './arena.js';
import { isTextAt, readText, textCells, textCellsAt, writeText } from './arena-text.js';
import type { TextColumn } from './batch.js';
import { bucketHash } from './text-hash.js';

const FIRST_BUCKETS = 64;
/** From so many on, doubling them costs more in memory than longer searches do in time. */
const MANY_BUCKETS = 2 ** 20;
const ROWS_AT_ONCE = 128;

/** Hashed once, to be looked up in several tables. */
interface HashedIds {
  readonly ids: TextColumn;
  readonly hashes: Int32Array;
}

export function hashIds(ids: TextColumn): HashedIds {
  const hashes = new Int32Array(ids.length);
  for (let row = 0; row < ids.length; row++) hashes[row] = bucketHash(ids[row] ?? '');
  return { ids, hashes };
}

/** A hash table from ids to records in an arena, which the garbage collector need not visit. */
export class IdTable {
  /** Pairs of a hash and a record. */
  private buckets = new Int32Array(2 * FIRST_BUCKETS);
  size = 0;

  /** The caller has `cells` from a record's address on, and `cellsBefore` it. The id follows. */
  constructor(
    readonly arena: Arena,
    private readonly cells: number,
    private readonly cellsBefore = 0,
  ) {}

  /** Beside what it takes from the arena. */
  get bytes(): number {
    return this.buckets.byteLength;
  }

  *[Symbol.iterator](): Generator<number> {
    for (let at = 1; at < this.buckets.length; at += 2) {
      if (this.buckets[at] !== NONE) yield this.buckets[at]!;
    }
  }

  /** Each row's record, or `NONE`. */
  findAll({ ids, hashes }: HashedIds): Int32Array {
    const { buckets, arena, cells } = this;
    const found = new Int32Array(ids.length);
    for (let from = 0; from < ids.length; from += ROWS_AT_ONCE) {
      const to = Math.min(ids.length, from + ROWS_AT_ONCE);
      // The first two loops only bring the likely places into the processor's cache, all at once.
      for (let row = from; row < to; row++)
        found[row] = buckets[this.firstBucket(hashes[row]!) + 1]!;
      for (let row = from; row < to; row++) found[row] = arena.ints[2 * (found[row]! + cells)]!;
      for (let row = from; row < to; row++) {
        const id = ids[row] ?? null;
        found[row] = id === null ? NONE : this.find(id, hashes[row]);
      }
    }
    return found;
  }

  /** Each row's record. `onAdded` hears of each that had to be made. */
  findOrAddAll(hashed: HashedIds, onAdded?: (record: number, row: number) => void): Int32Array {
    const { ids, hashes } = hashed;
    const records = this.findAll(hashed);
    for (let row = 0; row < ids.length; row++) {
      const id = ids[row];
      // An earlier row may have added it.
      if (id == null || (records[row] ||= this.find(id, hashes[row])) !== NONE) continue;
      records[row] = this.add(id, hashes[row]);
      onAdded?.(records[row]!, row);
    }
    return records;
  }

  find(id: string, hash = bucketHash(id)): number {
    return this.buckets[this.bucketOf(id, hash) + 1]!;
  }

  /** A record of zeros for an id that has none. */
  add(id: string, hash = bucketHash(id)): number {
    const { arena, cells, cellsBefore } = this;
    const record = arena.take(cellsBefore + cells + textCells(id)) + cellsBefore;
    writeText(arena, record + cells, id);
    const count = this.buckets.length / 2;
    if (++this.size > (count < MANY_BUCKETS ? 0.5 : 0.8) * count) this.rehash(4 * count);
    this.place(hash, record);
    return record;
  }

  /** For an id that has a record. */
  delete(id: string): void {
    this.remove(this.bucketOf(id, bucketHash(id)));
  }

  /** About one in so many of the records. */
  sample(oneIn: number): { record: number; hash: number }[] {
    const { buckets } = this;
    const step = this.size > 100 * oneIn ? 2 * oneIn : 2;
    const records = [];
    for (let at = 1; at < buckets.length; at += step) {
      if (buckets[at] !== NONE) records.push({ record: buckets[at]!, hash: buckets[at - 1]! });
    }
    return step > 2 ? records : records.filter((_, at) => at % oneIn === oneIn >> 1);
  }

  /** Returns the records that were taken out. They keep their memory until `giveBack`. */
  takeOutWhere(isToGo: (record: number, hash: number) => boolean): number[] {
    const { buckets, arena } = this;
    // Packed to the front with no branch to mispredict, since most buckets are empty.
    const held = new Int32Array(2 * this.size + 2);
    for (let at = 0, to = 0; at < buckets.length; at += 2) {
      held[to] = buckets[at]!;
      to += 2 * Number((held[to + 1] = buckets[at + 1]!) !== NONE);
    }
    buckets.fill(NONE);
    const gone: number[] = [];
    for (let from = 0; from < 2 * this.size; from += 2 * ROWS_AT_ONCE) {
      const to = Math.min(2 * this.size, from + 2 * ROWS_AT_ONCE);
      // Only brings the records into the processor's cache, all at once.
      for (let at = from; at < to; at += 2) held[held.length - 1] = arena.ints[2 * held[at + 1]!]!;
      for (let at = from; at < to; at += 2) {
        if (isToGo(held[at + 1]!, held[at]!)) gone.push(held[at + 1]!);
        else this.place(held[at]!, held[at + 1]!);
      }
    }
    if (16 * this.size < buckets.length && buckets.length > 2 * FIRST_BUCKETS)
      this.rehash(buckets.length / 2);
    this.size -= gone.length;
    return gone;
  }

  /** Follows a compaction of the arena. */
  relocate(moved: Relocation): void {
    const { buckets } = this;
    for (let at = 1; at < buckets.length; at += 2) buckets[at] &&= moved(buckets[at]!);
  }

  giveBack(record: number): void {
    const { arena, cells, cellsBefore } = this;
    arena.giveBack(record - cellsBefore, cellsBefore + cells + textCellsAt(arena, record + cells));
  }

  /** Where the record's id lies in the arena, as text. */
  idAt(record: number): number {
    return record + this.cells;
  }

  /** After `prefix`, in one flat string. */
  idOf(record: number, prefix = ''): string {
    return readText(this.arena, record + this.cells, prefix);
  }

  private firstBucket(hash: number): number {
    return (hash << 1) & (this.buckets.length - 1);
  }

  /** The id's own, or else an empty one. */
  private bucketOf(id: string, hash: number): number {
    const { buckets, arena, cells } = this;
    for (let at = this.firstBucket(hash); ; at = (at + 2) & (buckets.length - 1)) {
      const record = buckets[at + 1]!;
      if (record === NONE || (buckets[at] === hash && isTextAt(arena, record + cells, id)))
        return at;
    }
  }

  private place(hash: number, record: number): void {
    const { buckets } = this;
    let at = this.firstBucket(hash);
    while (buckets[at + 1] !== NONE) at = (at + 2) & (buckets.length - 1);
    buckets[at] = hash;
    buckets[at + 1] = record;
  }

  private remove(bucket: number): void {
    const { buckets } = this;
    this.giveBack(buckets[bucket + 1]!);
    this.size--;
    // A search stops at a gap, so each record that was placed past this one moves back into it.
    const mask = buckets.length - 1;
    let gap = bucket;
    for (let at = (gap + 2) & mask; buckets[at + 1] !== NONE; at = (at + 2) & mask) {
      if (((at - this.firstBucket(buckets[at]!)) & mask) < ((at - gap) & mask)) continue;
      buckets[gap] = buckets[at]!;
      buckets[gap + 1] = buckets[at + 1]!;
      gap = at;
    }
    buckets[gap + 1] = NONE;
  }

  private rehash(length: number): void {
    const old = this.buckets;
    this.buckets = new Int32Array(length);
    for (let at = 0; at < old.length; at += 2) {
      if (old[at + 1] !== NONE) this.place(old[at]!, old[at + 1]!);
    }
  }
}
