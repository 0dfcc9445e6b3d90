/**
 * Lists of records that hang from a timeline, one for each part of its state. Each lies in a block
 * of the arena that begins with a header, and the blocks are chained.
 */
import { NONE, type Arena, type Relocation } from '../../domain/arena.js';
import { Header } from './timeline-layout.js';

const BLOCK_HEADER_CELLS = 2;
/** Most cards' lists are this short, and get no room to spare. */
const EXACT_CELLS = 12;
/** At `ints[2 * block + field]`. */
const [NEXT, TAG, SIZE, CELLS] = [0, 1, 2, 3];

/** Which list of a timeline is meant, and how many numbers each of its records has. */
export interface ListShape {
  readonly tag: number;
  readonly width: number;
}

/** A view of one list at a time. It is reused, so nothing is allocated for a payment. */
export class RecordList {
  size = 0;
  private arena!: Arena;
  private shape!: ListShape;
  private block = NONE;
  /** The index in `ints` of the pointer to the block. */
  private link = 0;

  open(arena: Arena, timeline: number, shape: ListShape): this {
    const { ints } = arena;
    let link = 2 * timeline + Header.PARTS;
    while (ints[link] !== NONE && ints[2 * ints[link]! + TAG] !== shape.tag) {
      link = 2 * ints[link]! + NEXT;
    }
    this.arena = arena;
    this.shape = shape;
    this.link = link;
    this.block = ints[link]!;
    this.size = ints[2 * this.block + SIZE]!;
    return this;
  }

  /** What `at` indexes. A list that grows may replace it. */
  get cells(): Float64Array {
    return this.arena.doubles;
  }

  /** Where a record's first number is. */
  at(index: number): number {
    return this.block + BLOCK_HEADER_CELLS + index * this.shape.width;
  }

  get(index: number, field: number): number {
    return this.arena.doubles[this.at(index) + field]!;
  }

  /** In a list that is sorted by its first number: the index of the first that is above `value`. */
  indexAfter(value: number): number {
    let low = 0;
    let high = this.size;
    if (high === 0 || this.get(high - 1, 0) <= value) return high;
    while (low < high) {
      const middle = (low + high) >>> 1;
      if (this.get(middle, 0) <= value) low = middle + 1;
      else high = middle;
    }
    return low;
  }

  insert(index: number, record: Float64Array): void {
    const { width } = this.shape;
    const end = this.size;
    this.resize(end + 1);
    const { cells } = this;
    const at = this.at(index);
    this.arena.copy(at + width, at, this.at(end));
    for (let field = 0; field < width; field++) cells[at + field] = record[field]!;
  }

  remove(index: number, count = 1): void {
    if (count <= 0) return;
    this.arena.copy(this.at(index), this.at(index + count), this.at(this.size));
    this.resize(this.size - count);
  }

  /** Records that are added hold anything until they are written. */
  resize(size: number): void {
    const needed = BLOCK_HEADER_CELLS + size * this.shape.width;
    if (size > this.size && needed > this.arena.ints[2 * this.block + CELLS]!) this.move(needed);
    this.size = size;
    if (this.block !== NONE) this.arena.ints[2 * this.block + SIZE] = size;
  }

  /** Larger sizes are powers of two, so that blocks can be reused. */
  private move(needed: number): void {
    const { arena, block: old } = this;
    const cells = needed <= EXACT_CELLS ? needed : 1 << (32 - Math.clz32(needed - 1));
    const block = arena.reuse(cells);
    const { ints } = arena;
    arena.copy(block, old, this.at(this.size));
    if (old !== NONE) arena.giveBack(old, ints[2 * old + CELLS]!);
    ints[2 * block + TAG] = this.shape.tag;
    ints[2 * block + CELLS] = cells;
    ints[this.link] = this.block = block;
  }
}

/** Gives the memory of all a timeline's lists back to the arena. */
export function clearLists(arena: Arena, timeline: number): void {
  const { ints } = arena;
  for (let block = ints[2 * timeline + Header.PARTS]!; block !== NONE;) {
    const next = ints[2 * block + NEXT]!;
    arena.giveBack(block, ints[2 * block + CELLS]!);
    block = next;
  }
  ints[2 * timeline + Header.PARTS] = NONE;
}

export function relocateLists({ ints }: Arena, timeline: number, moved: Relocation): void {
  for (let link = 2 * timeline + Header.PARTS; ints[link] !== NONE; link = 2 * ints[link]! + NEXT) {
    ints[link] = moved(ints[link]!);
  }
}
