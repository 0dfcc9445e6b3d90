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

/** Adds up all the windows that features read of one entity, in one pass for each delay. */
export class TimelineWindows {
  private readonly passes: { delay: number; windows: TimelineWindow[] }[];

  constructor(
    windows: TimelineWindow[],
    private readonly endOf: (time: number) => number,
  ) {
    const sorted = [...new Set(windows)].sort((a, b) => a.length - b.length);
    this.passes = [...new Set(windows.map(({ delay }) => delay))].map((delay) => ({
      delay,
      windows: sorted.filter((window) => window.delay === delay),
    }));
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
      column.total(row, passes[i]!.windows, endOf(time - passes[i]!.delay));
    }
  }
}
