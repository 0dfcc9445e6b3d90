import type { EntityColumn } from './entity-column.js';
import { Totals } from './totals.js';

/** Totals of an entity's earlier payments, up to `delay` before the one in hand. Features share it. */
export class TimelineWindow extends Totals {
  constructor(
    length: number,
    readonly delay: number,
  ) {
    super(length);
  }
}

/** Windows that overlap, cut into intervals at each one's ends, so that no entry is read twice. */
class Pass {
  readonly delay: number;
  private readonly intervals: Totals[];
  /** For each window, its first interval and the one after its last. */
  private readonly firsts: number[];
  private readonly ends: number[];

  /** They come by delay, and then by length. */
  constructor(private readonly windows: TimelineWindow[]) {
    this.delay = windows[0]!.delay;
    const all = windows.flatMap(({ delay, length }) => [delay, delay + length]);
    const cuts = [...new Set(all)].sort((a, b) => a - b);
    this.intervals = cuts.slice(1).map((cut) => new Totals(cut - this.delay));
    this.firsts = windows.map(({ delay }) => cuts.indexOf(delay));
    this.ends = windows.map(({ delay, length }) => cuts.indexOf(delay + length));
  }

  total(column: EntityColumn, row: number, end: number): void {
    const { windows, intervals, firsts, ends } = this;
    column.total(row, intervals, end);
    let at = 0;
    let count = 0;
    let sum = 0;
    let squares = 0;
    for (let i = 0; i < windows.length; i++) {
      if (i > 0 && firsts[i] !== firsts[i - 1]) {
        at = firsts[i]!;
        count = sum = squares = 0;
      }
      for (; at < ends[i]!; at++) {
        const interval = intervals[at]!;
        count += interval.count;
        sum += interval.sum;
        squares += interval.squares;
      }
      const window = windows[i]!;
      window.count = count;
      window.sum = sum;
      window.squares = squares;
    }
  }
}

/** Adds up all the windows that features read of one entity. */
export class TimelineWindows {
  private readonly passes: Pass[];

  constructor(
    windows: TimelineWindow[],
    private readonly endOf: (time: number) => number,
  ) {
    const groups: TimelineWindow[][] = [];
    const sorted = [...new Set(windows)].sort((a, b) => a.delay - b.delay || a.length - b.length);
    for (const window of sorted) {
      const joins = ({ delay, length }: TimelineWindow): boolean => {
        const gap = window.delay - delay;
        // A shared entity's windows move in step only if they are whole tiles apart.
        return gap <= length && endOf(0) - endOf(-gap) === gap;
      };
      if (groups.at(-1)?.some(joins)) groups.at(-1)!.push(window);
      else groups.push([window]);
    }
    this.passes = groups.map((group) => new Pass(group));
  }

  /** Whether no window moves between the two times. */
  endAlike(time: number, other: number): boolean {
    const { passes, endOf } = this;
    for (let i = 0; i < passes.length; i++) {
      if (endOf(time - passes[i]!.delay) !== endOf(other - passes[i]!.delay)) return false;
    }
    return true;
  }

  moveTo(column: EntityColumn, { row, time }: { row: number; time: number }): void {
    const { passes, endOf } = this;
    for (let i = 0; i < passes.length; i++) {
      passes[i]!.total(column, row, endOf(time - passes[i]!.delay));
    }
  }
}
