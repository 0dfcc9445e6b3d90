/**
 * An entry's cells: 32 bits of its id's hash, and more of it above how far back the next in its
 * bucket is.
 */
const [HIGH, LOW_AND_BACK, STRIDE] = [0, 1, 2];

/** Where `hashId` leaves its three hashes, for each of some rows. */
const [ROWS_AT_ONCE, HASHES] = [64, 3];
const hashes = new Int32Array(HASHES * ROWS_AT_ONCE);

/** A full one has three ids in the mean bucket. */
const LINKS_PREFETCHED = 4;

function hashId(id: string, slot: number): void {
  let high = 0x811c9dc5 | 0;
  let low = 0x9e3779b9 | 0;
  let third = id.length;
  for (let i = 0; i < id.length; i++) {
    const code = id.charCodeAt(i);
    high = Math.imul(high ^ code, 0x85ebca6b);
    high ^= high >>> 13;
    low = Math.imul(low + code, 0xc2b2ae35);
    low ^= low >>> 17;
    third = Math.imul(third ^ code, 0x01000193);
  }
  hashes[HASHES * slot] = high;
  hashes[HASHES * slot + 1] = low;
  hashes[HASHES * slot + 2] = mix(third);
}

function mix(hash: number): number {
  const mixed = Math.imul(hash ^ (hash >>> 16), 0x21f0aaad);
  return mixed ^ (mixed >>> 15);
}

/**
 * The last so many transaction ids, to tell a repeat from a new transaction.
 *
 * A worker has one for each partition, so it keeps part of an id's hash in place of the id, and picks
 * the bucket by another hash. At the default horizon that is 54 bits, and a new id passes for a repeat
 * about once in 6 * 10^15. Ids are numbered from 1 as they come, and each bucket is a chain from its newest
 * id back. Nothing is ever deleted: a chain is simply not followed past the horizon.
 */
export class Deduplicator {
  /** How many repeats had another amount than the first with their id. Its reader resets it. */
  changed = 0;
  private count = 0;
  /** Where the next entry goes. */
  private slot = 0;
  /** The low 32 bits of a number. */
  private readonly newestInBucket: Uint32Array;
  private readonly ring: Int32Array;
  /** For each entry, another byte of its id's hash, above one of its amount's. */
  private readonly checks: Uint16Array;
  private readonly backMask: number;

  constructor(private readonly horizon: number) {
    this.newestInBucket = new Uint32Array(2 ** Math.max(0, Math.floor(Math.log2(horizon)) - 1));
    this.ring = new Int32Array(STRIDE * horizon);
    this.checks = new Uint16Array(horizon);
    this.backMask = -1 >>> Math.clz32(horizon + 1);
  }

  /** Once it has reached its horizon. */
  get bytes(): number {
    return this.newestInBucket.byteLength + this.ring.byteLength + this.checks.byteLength;
  }

  /**
   * For each id, its number in its own deduplicator if it is known there, and 0 if it is new. The new
   * ones are remembered.
   */
  static findOrAddAll(
    ids: string[],
    amounts: Float64Array | null,
    ownerOf: (row: number) => Deduplicator,
  ): Float64Array {
    const earlier = new Float64Array(ids.length);
    for (let from = 0; from < ids.length; from += ROWS_AT_ONCE) {
      const to = Math.min(ids.length, from + ROWS_AT_ONCE);
      for (let row = from; row < to; row++) hashId(ids[row]!, row - from);
      // These loops only bring the likely places into the processor's cache, all at once.
      for (let row = from; row < to; row++) earlier[row] = ownerOf(row).newestAge(row - from);
      for (let link = 0; link < LINKS_PREFETCHED; link++) {
        for (let row = from; row < to; row++) earlier[row] = ownerOf(row).nextAge(earlier[row]!);
      }
      for (let row = from; row < to; row++)
        earlier[row] = ownerOf(row).findOrAdd(row - from, amounts ? amounts[row]! : 0);
    }
    return earlier;
  }

  /** Remembers the ids that are new, and returns their rows. `onRepeat` hears of the others. */
  admit(ids: string[], onRepeat?: (row: number, firstSeenAs: number) => void): number[] {
    const rows: number[] = [];
    Deduplicator.findOrAddAll(ids, null, () => this).forEach((earlier, row) => {
      if (earlier === 0) rows.push(row);
      else onRepeat?.(row, earlier);
    });
    return rows;
  }

  private bucketOf(hashed: number): number {
    return hashes[HASHES * hashed + 2]! & (this.newestInBucket.length - 1);
  }

  /** Of the newest id in the same bucket. The latest id has age 0. */
  private newestAge(hashed: number): number {
    return (this.count - this.newestInBucket[this.bucketOf(hashed)]!) >>> 0;
  }

  private entryAt(age: number): number {
    const { slot } = this;
    return STRIDE * (slot - 1 - age + Number(age >= slot) * this.horizon);
  }

  /** Of the next in the same bucket. At the chain's end it stays, and reads nothing. */
  private nextAge(age: number): number {
    if (age >= Math.min(this.count, this.horizon)) return age;
    return age + (this.ring[this.entryAt(age) + LOW_AND_BACK]! & this.backMask);
  }

  private findOrAdd(hashed: number, amount: number): number {
    const { ring, checks, horizon, backMask, count, slot } = this;
    const high = hashes[HASHES * hashed]!;
    let low = hashes[HASHES * hashed + 1]!;
    const check = ((low & 0xff) << 8) | (Math.imul(amount * 1000, 0x9e3779b1) >>> 24);
    low &= ~(backMask | 0xff);
    const newestAge = this.newestAge(hashed);
    const known = Math.min(count, horizon);
    for (let age = newestAge; age < known;) {
      const at = this.entryAt(age);
      const back = ring[at + LOW_AND_BACK]! & backMask;
      if (ring[at + HIGH] === high && ring[at + LOW_AND_BACK] === (low | back)) {
        const difference = checks[at / STRIDE]! ^ check;
        if (difference <= 0xff) {
          if (difference > 0) this.changed++;
          return count - age;
        }
      }
      age += back;
    }

    checks[slot] = check;
    ring[STRIDE * slot + HIGH] = high;
    ring[STRIDE * slot + LOW_AND_BACK] = low | (Math.min(newestAge, horizon) + 1);
    this.newestInBucket[this.bucketOf(hashed)] = this.count = count + 1;
    this.slot = slot + 1 === horizon ? 0 : slot + 1;
    return 0;
  }
}
