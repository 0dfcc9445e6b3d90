/**
 * Windows are added up afresh for every transaction. That is quick at a timeline's bounded length,
 * and unlike running totals it gives the same bits after a restart.
 */
import { NONE, type Arena } from '../../domain/arena.js';
import { COUNT, END, PAYMENTS_START, SQUARES, START, STRIDE, SUM } from './timeline-layout.js';
import type { Totals } from './totals.js';

/** A line of the processor's cache, in `ints`. */
const LINE = 16;
/** Of a longer timeline, the processor's own prefetcher finds the rest. */
const MAX_PREFETCHED = 64 * LINE;

/** The address of the first entry later than `time`, or else of the timeline's end. */
export function entryAfter({ doubles, ints }: Arena, timeline: number, time: number): number {
  let low = ints[2 * timeline + START]!;
  const end = ints[2 * timeline + END]!;
  if (low === end || doubles[end - STRIDE]! <= time) return end;
  // Halves the range by arithmetic, since no processor can guess which way a search goes.
  for (let entries = (end - low) / STRIDE; entries > 1;) {
    const half = entries >> 1;
    low += Number(doubles[low + (half - 1) * STRIDE]! <= time) * half * STRIDE;
    entries -= half;
  }
  return low;
}

/** The time of the last entry at or before `time`, or minus infinity. */
export function latestThrough(arena: Arena, timeline: number, time: number): number {
  const after = entryAfter(arena, timeline, time);
  return after > arena.ints[2 * timeline + START]! ? arena.doubles[after - STRIDE]! : -Infinity;
}

/** Adds to each window the entries in (end - length, end], for its length. The shortest is first. */
export function addWindows(arena: Arena, timeline: number, end: number, windows: Totals[]): void {
  const { doubles, ints } = arena;
  const start = ints[2 * timeline + START]!;
  const firstPayment = ints[2 * timeline + PAYMENTS_START]!;
  let at = entryAfter(arena, timeline, end) - STRIDE;
  let count = 0;
  let sum = 0;
  let squares = 0;
  for (let i = 0; i < windows.length; i++) {
    const window = windows[i]!;
    const from = end - window.length;
    // Each read is checked against the array's bounds, so payments go four at a time, by amount alone.
    const leap = 3 * STRIDE;
    for (; at - leap >= firstPayment && doubles[at - leap]! > from; at -= 4 * STRIDE) {
      const a = doubles[at + SUM]!;
      const b = doubles[at + (SUM - STRIDE)]!;
      const c = doubles[at + (SUM - 2 * STRIDE)]!;
      const d = doubles[at + (SUM - 3 * STRIDE)]!;
      count += 4;
      sum += a + b + (c + d);
      squares += a * a + b * b + (c * c + d * d);
    }
    for (; at >= start && doubles[at]! > from; at -= STRIDE) {
      count += ints[2 * at + COUNT]!;
      sum += doubles[at + SUM]!;
      squares += doubles[at + SQUARES]!;
    }
    window.count += count;
    window.sum += sum;
    window.squares += squares;
  }
}

/** How many payments in (from, to] were larger than `limit`. A tile's are judged by their mean. */
export function countAbove(
  arena: Arena,
  timeline: number,
  limit: number,
  from: number,
  to: number,
): number {
  const { doubles, ints } = arena;
  const start = ints[2 * timeline + START]!;
  let above = 0;
  let at = entryAfter(arena, timeline, to) - STRIDE;
  for (; at >= start && doubles[at]! > from; at -= STRIDE) {
    const count = ints[2 * at + COUNT]!;
    if (doubles[at + SUM]! > limit * count) above += count;
  }
  return above;
}

/** The largest payment in (from, to], or minus infinity. A tile's are judged by their mean. */
export function largest(arena: Arena, timeline: number, from: number, to: number): number {
  const { doubles, ints } = arena;
  const start = ints[2 * timeline + START]!;
  let amount = -Infinity;
  let at = entryAfter(arena, timeline, to) - STRIDE;
  for (; at >= start && doubles[at]! > from; at -= STRIDE) {
    const count = ints[2 * at + COUNT]!;
    if (doubles[at + SUM]! > amount * count) amount = doubles[at + SUM]! / count;
  }
  return amount;
}

/**
 * Pulls some rows' timelines into the processor's cache. Features would wait for each read in turn;
 * here the reads are independent, so their waits overlap. The result means nothing, and only keeps
 * them from being optimised away.
 */
export function prefetch({ ints }: Arena, timelines: Int32Array, rows: Int32Array): number {
  let seen = 0;
  for (let i = 0; i < rows.length; i++) seen |= ints[2 * timelines[rows[i]!]!]!;
  for (let i = 0, last = NONE; i < rows.length; i++) {
    if (timelines[rows[i]!] === last) continue;
    last = timelines[rows[i]!]!;
    const start = 2 * ints[2 * last + START]!;
    const end = 2 * ints[2 * last + END]!;
    // Four lines a turn: the fewer instructions between reads, the more are under way at once.
    for (let at = Math.max(start, end - MAX_PREFETCHED); at < end; at += 4 * LINE) {
      seen |= ints[at]! | ints[at + LINE]! | ints[at + 2 * LINE]! | ints[at + 3 * LINE]!;
    }
  }
  return seen;
}
