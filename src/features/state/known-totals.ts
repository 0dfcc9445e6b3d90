import type { Totals } from './totals.js';

const CAPACITY = 16;
const [END, LENGTH, COUNT, SUM, SQUARES, WIDTH] = [0, 1, 2, 3, 4, 5];

/** The windows that have been added up for the payment in hand. Several features ask for the same. */
export class KnownTotals {
  private readonly cells = new Array<number>(CAPACITY * WIDTH).fill(NaN);
  private used = 0;

  clear(): void {
    this.used = 0;
  }

  note(window: Totals, end: number): void {
    const { cells, used: at } = this;
    if (at === cells.length) return;
    cells[at + END] = end;
    cells[at + LENGTH] = window.length;
    cells[at + COUNT] = window.count;
    cells[at + SUM] = window.sum;
    cells[at + SQUARES] = window.squares;
    this.used += WIDTH;
  }

  /** Sets the windows, if they are all known. */
  recall(windows: Totals[], end: number): boolean {
    for (let i = 0; i < windows.length; i++) if (!this.recallOne(windows[i]!, end)) return false;
    return true;
  }

  private recallOne(window: Totals, end: number): boolean {
    const { cells } = this;
    for (let at = 0; at < this.used; at += WIDTH) {
      if (cells[at + LENGTH] !== window.length || cells[at + END] !== end) continue;
      window.count = cells[at + COUNT]!;
      window.sum = cells[at + SUM]!;
      window.squares = cells[at + SQUARES]!;
      return true;
    }
    return false;
  }
}
