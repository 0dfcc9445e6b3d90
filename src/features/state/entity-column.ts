import { NONE, type Arena } from './arena.js';
import { addWindows, countAbove, latestThrough, prefetch } from './timeline-reading.js';
import type { Totals } from './totals.js';

/** A timeline for each row of a batch, or `NONE`. */
export interface TimelineColumn {
  readonly arena: Arena;
  readonly timelines: Int32Array;
}

/** What is known of one entity, such as the card, for each row of a batch. */
export class EntityColumn {
  private readonly parts: TimelineColumn[];

  constructor(
    /** What this partition has seen. */
    readonly own: TimelineColumn,
    /** What the others have. A key entity has any only if it has moved between them. */
    peers: TimelineColumn[] = [],
  ) {
    this.parts = [own, ...peers];
  }

  /** False where the row names no such entity. */
  has(row: number): boolean {
    return this.own.timelines[row] !== NONE;
  }

  prefetch(rows: Int32Array): void {
    for (const { arena, timelines } of this.parts) prefetch(arena, timelines, rows);
  }

  /** Sets each window to what every partition has seen in it, up to `end`. The shortest is first. */
  total(row: number, windows: Totals[], end: number): void {
    const { parts } = this;
    for (let i = 0; i < windows.length; i++) windows[i]!.reset();
    for (let i = 0; i < parts.length; i++) {
      addWindows(parts[i]!.arena, parts[i]!.timelines[row]!, end, windows);
    }
  }

  /** The time of the last entry at or before `time` on any partition, or minus infinity. */
  latestThrough(row: number, time: number): number {
    let latest = -Infinity;
    for (const { arena, timelines } of this.parts) {
      latest = Math.max(latest, latestThrough(arena, timelines[row]!, time));
    }
    return latest;
  }

  /** How many payments in (from, to] on any partition were larger than `limit`. */
  countAbove(row: number, limit: number, from: number, to: number): number {
    let count = 0;
    for (const { arena, timelines } of this.parts) {
      count += countAbove(arena, timelines[row]!, limit, from, to);
    }
    return count;
  }
}
