/** The address of nothing. Its cells stay zero, so it reads as an empty timeline. */
export const NONE = 0;

const CELL_BYTES = 8;
const RESERVED_CELLS = 8;
const FIRST_CELLS = 1 << 10;
/** Nearly all blocks are smaller, and an array finds theirs sooner than a map. */
const SMALL_CELLS = 256;
/** Up to so many cells, a loop is quicker than `copyWithin`, which calls into V8's runtime. */
const SHORT_COPY = 24;

/**
 * Memory that the garbage collector need not look into, in cells of eight bytes. An address is a
 * cell's index in `doubles`. Addresses last as long as the arena, but `take` may replace the views.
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

  /** Voids every address, and keeps the memory. */
  clear(): void {
    this.doubles.fill(0, 0, this.used);
    this.used = RESERVED_CELLS;
    this.smallSpare.fill(NONE);
    this.largeSpare.clear();
    this.spareCells = 0;
  }

  /** Voids every address, and lets the memory go. */
  release(): void {
    this.used = RESERVED_CELLS;
    this.clear();
    this.view(new Int32Array(2 * FIRST_CELLS));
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
    this.view(ints);
  }

  private view(ints: Int32Array<ArrayBuffer>): void {
    this.ints = ints;
    this.doubles = new Float64Array(ints.buffer);
    this.octets = new Uint8Array(ints.buffer);
  }
}
