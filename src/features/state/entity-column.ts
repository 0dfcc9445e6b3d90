import { NONE, type Arena } from './arena.js';
import { addBack, countAbove, entryAfter, latestThrough, prefetch } from './timeline-reading.js';
import { Totals } from './totals.js';

/** A timeline for each row of a batch, or `NONE`. */
export interface TimelineColumn {
  readonly arena: Arena;
  readonly timelines: Int32Array;
}

const running = new Totals();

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

  prefetch(from: number, to: number): void {
    for (const { arena, timelines } of this.parts) prefetch(arena, timelines, from, to);
  }

  /** Adds what every partition has seen in (from, to] to `totals`. */
  addUp(row: number, totals: Totals, from: number, to: number): void {
    for (const { arena, timelines } of this.parts) {
      const timeline = timelines[row]!;
      addBack(arena, timeline, totals, from, entryAfter(arena, timeline, to));
    }
  }

  /** Sets `windows` to the totals of (end - length, end] for each length, shortest first. */
  totalWindows(row: number, windows: Totals[], lengths: number[], end: number): void {
    for (const totals of windows) totals.reset();
    for (const { arena, timelines } of this.parts) {
      const timeline = timelines[row]!;
      let before = entryAfter(arena, timeline, end);
      running.reset();
      for (let window = 0; window < lengths.length; window++) {
        before = addBack(arena, timeline, running, end - lengths[window]!, before);
        windows[window]!.include(running);
      }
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
