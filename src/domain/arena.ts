/** The address of nothing. Its cells stay zero, so it reads as an empty timeline. */
export const NONE = 0;

const CELL_BYTES = 8;
const RESERVED_CELLS = 8;
const FIRST_CELLS = 1 << 10;
/** Nearly all blocks are smaller, and an array finds theirs sooner than a map. */
const SMALL_CELLS = 256;
/** Up to so many cells, a loop is quicker than `copyWithin`, which calls into V8's runtime. */
const SHORT_COPY = 24;
/** A compaction looks its gaps up by pages of 2^8 cells, which hold a few each. */
const PAGE_BITS = 8;

/** Gives the new address of a cell that was in use. */
export type Relocation = (address: number) => number;

/**
 * Memory that the garbage collector need not look into, in cells of eight bytes. An address is a
 * cell's index in `doubles`. Addresses last until `compact`, but `take` may replace the views.
 */
export class Arena {
  doubles = new Float64Array(FIRST_CELLS);
  /** Two for each cell. */
  ints = new Int32Array(this.doubles.buffer);
  /** Eight for each cell. */
  octets = new Uint8Array(this.doubles.buffer);
  private used = RESERVED_CELLS;
  private spareCells = 0;
  /** By size, the last block that was given back. Each holds the address of the one before. */
  private readonly smallSpare = new Int32Array(SMALL_CELLS);
  private readonly largeSpare = new Map<number, number>();

  /** It grows to `expectedBytes` in one step. The system backs only the pages that are written. */
  constructor(private readonly expectedBytes = 0) {}

  /** In use. */
  get bytes(): number {
    return (this.used - this.spareCells) * CELL_BYTES;
  }

  /** With what has been given back. */
  get heldBytes(): number {
    return this.used * CELL_BYTES;
  }

  /** Cells that are zero. */
  take(cells: number): number {
    const block = this.takeSpare(cells);
    if (block === NONE) return this.takeNew(cells);
    for (let at = block; at < block + cells; at++) this.doubles[at] = 0;
    return block;
  }

  /** Cells that may hold anything. */
  reuse(cells: number): number {
    return this.takeSpare(cells) || this.takeNew(cells);
  }

  giveBack(block: number, cells: number): void {
    this.doubles[block] = this.lastSpare(cells);
    this.setLastSpare(cells, block);
    this.spareCells += cells;
  }

  /** Copies the cells from `start` up to `end`, to `target` on. The two ranges may overlap. */
  copy(target: number, start: number, end: number): void {
    const { ints } = this;
    const shift = 2 * (target - start);
    if (end - start > SHORT_COPY) ints.copyWithin(2 * target, 2 * start, 2 * end);
    else if (shift < 0) for (let at = 2 * start; at < 2 * end; at++) ints[at + shift] = ints[at]!;
    else for (let at = 2 * end - 1; at >= 2 * start; at--) ints[at + shift] = ints[at]!;
  }

  /** Closes the gaps, which serve only blocks of their own size. Every address must then be relocated. */
  compact(): Relocation {
    const { starts, ends } = this.gaps();
    // For each gap, the cells of those before it. For each page, the first gap that is not before it.
    const shifts = new Int32Array(starts.length);
    const firstGaps = new Int32Array((this.used >> PAGE_BITS) + 1);
    for (let gap = 0; gap < starts.length - 1; gap++) {
      shifts[gap + 1] = shifts[gap]! + ends[gap]! - starts[gap]!;
      firstGaps.fill(gap + 1, (starts[gap]! >> PAGE_BITS) + 1, (starts[gap + 1]! >> PAGE_BITS) + 1);
      this.copy(starts[gap]! - shifts[gap]!, ends[gap]!, starts[gap + 1]!);
    }
    this.cutTo(this.used - this.spareCells);
    return (address) => {
      let gap = firstGaps[address >> PAGE_BITS]!;
      while (starts[gap]! < address) gap++;
      return address - shifts[gap]!;
    };
  }

  /** Voids every address, and keeps the memory. */
  clear(): void {
    this.cutTo(RESERVED_CELLS);
  }

  private cutTo(cells: number): void {
    this.doubles.fill(0, cells, this.used);
    this.used = cells;
    this.smallSpare.fill(NONE);
    this.largeSpare.clear();
    this.spareCells = 0;
  }

  /** The blocks that have been given back, in the order of their addresses, and an empty one at the end. */
  private gaps(): { starts: Int32Array; ends: Int32Array } {
    const [starts, ends]: [number[], number[]] = [[this.used], [this.used]];
    for (const [cells, last] of [...this.smallSpare.entries(), ...this.largeSpare]) {
      for (let block = last; block !== NONE; block = this.doubles[block]! | 0) {
        starts.push(block);
        ends.push(block + cells);
      }
    }
    return { starts: Int32Array.from(starts).sort(), ends: Int32Array.from(ends).sort() };
  }

  private takeSpare(cells: number): number {
    const block = this.lastSpare(cells);
    if (block === NONE) return NONE;
    this.setLastSpare(cells, this.doubles[block]! | 0);
    this.spareCells -= cells;
    return block;
  }

  private lastSpare(cells: number): number {
    return cells < SMALL_CELLS ? this.smallSpare[cells]! : (this.largeSpare.get(cells) ?? NONE);
  }

  private setLastSpare(cells: number, block: number): void {
    if (cells < SMALL_CELLS) this.smallSpare[cells] = block;
    else this.largeSpare.set(cells, block);
  }

  private takeNew(cells: number): number {
    this.used += cells;
    if (this.used > this.doubles.length) this.grow(this.used - cells);
    return this.used - cells;
  }

  private grow(written: number): void {
    const cells = Math.max(2 * this.used, Math.ceil(this.expectedBytes / CELL_BYTES));
    const ints = new Int32Array(2 * cells);
    ints.set(this.ints.subarray(0, 2 * written));
    this.ints = ints;
    this.doubles = new Float64Array(ints.buffer);
    this.octets = new Uint8Array(ints.buffer);
  }
}
