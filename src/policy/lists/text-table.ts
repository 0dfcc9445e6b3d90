import { bucketHash } from '../../domain/text-hash.js';
import { Arena } from '../../features/state/arena.js';

const FIRST_SLOTS = 16;
const CHARS_A_CELL = 4;
/** A record is a cell for the number, and then the text's length in two characters, and the text. */
const TEXT_START = CHARS_A_CELL + 2;

/**
 * A map from text to a number, outside the JavaScript heap. A `Map` of a million strings would
 * lengthen every full collection, and let the heap grow by several times its size.
 */
export class TextTable {
  private readonly arena = new Arena();
  /** Pairs of a hash and a record's address, with open addressing. */
  private slots = new Int32Array(2 * FIRST_SLOTS);
  /** Counts deleted texts too: their records stay, with NaN for the number. */
  records = 0;

  get(text: string): number | undefined {
    if (this.records === 0) return undefined;
    const record = this.slots[this.slotOf(text, bucketHash(text)) + 1]!;
    const value = this.arena.doubles[record]!;
    return record === 0 || Number.isNaN(value) ? undefined : value;
  }

  /** Null deletes it. */
  set(text: string, value: number | null): void {
    const { arena } = this;
    const hash = bucketHash(text);
    const slot = this.slotOf(text, hash);
    let record = this.slots[slot + 1]!;
    if (record === 0) {
      if (value === null) return;
      record = arena.take(Math.ceil((TEXT_START + text.length) / CHARS_A_CELL));
      arena.ints[2 * record + 2] = text.length;
      const start = CHARS_A_CELL * record + TEXT_START;
      for (let i = 0; i < text.length; i++) arena.chars[start + i] = text.charCodeAt(i);
      this.slots[slot] = hash;
      this.slots[slot + 1] = record;
      if (4 * ++this.records > this.slots.length) this.grow();
    }
    arena.doubles[record] = value ?? NaN;
  }

  count(isWanted: (value: number) => boolean): number {
    let count = 0;
    for (let slot = 1; slot < this.slots.length; slot += 2)
      count += Number(this.holds(slot, isWanted));
    return count;
  }

  *entries(isWanted: (value: number) => boolean): Generator<[text: string, value: number]> {
    for (let slot = 1; slot < this.slots.length; slot += 2) {
      if (!this.holds(slot, isWanted)) continue;
      const { doubles, ints, chars } = this.arena;
      const record = this.slots[slot]!;
      const start = CHARS_A_CELL * record + TEXT_START;
      const text = String.fromCharCode(...chars.subarray(start, start + ints[2 * record + 2]!));
      yield [text, doubles[record]!];
    }
  }

  private holds(slot: number, isWanted: (value: number) => boolean): boolean {
    const value = this.arena.doubles[this.slots[slot]!]!;
    return this.slots[slot] !== 0 && !Number.isNaN(value) && isWanted(value);
  }

  /** The text's slot, or the empty one that it would get. */
  private slotOf(text: string, hash: number): number {
    const { slots } = this;
    const mask = slots.length - 1;
    let slot = (2 * hash) & mask;
    while (
      slots[slot + 1] !== 0 &&
      !(slots[slot] === hash && this.isSpelt(slots[slot + 1]!, text))
    ) {
      slot = (slot + 2) & mask;
    }
    return slot;
  }

  private isSpelt(record: number, text: string): boolean {
    const { ints, chars } = this.arena;
    if (ints[2 * record + 2] !== text.length) return false;
    const start = CHARS_A_CELL * record + TEXT_START;
    for (let i = 0; i < text.length; i++) if (chars[start + i] !== text.charCodeAt(i)) return false;
    return true;
  }

  private grow(): void {
    const old = this.slots;
    const slots = (this.slots = new Int32Array(2 * old.length));
    const mask = slots.length - 1;
    for (let from = 0; from < old.length; from += 2) {
      if (old[from + 1] === 0) continue;
      let slot = (2 * old[from]!) & mask;
      while (slots[slot + 1] !== 0) slot = (slot + 2) & mask;
      slots[slot] = old[from]!;
      slots[slot + 1] = old[from + 1]!;
    }
  }
}
