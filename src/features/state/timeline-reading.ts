/**
 * Windows are added up afresh for every transaction. That is quick at a timeline's bounded length,
 * and unlike running totals it gives the same bits after a restart.
 */
import type { Arena } from './arena.js';
import { COUNT, END, SQUARES, START, STRIDE, SUM } from './timeline-layout.js';
import type { Totals } from './totals.js';

const CELLS_A_CACHE_LINE = 8;
/** Of a longer timeline, the processor's own prefetcher finds the rest. */
const MOST_PREFETCHED_CELLS = 64 * CELLS_A_CACHE_LINE;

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

/** Adds the entries before the address `before` and later than `from`. Returns the first one's. */
export function addBack(
  { doubles, ints }: Arena,
  timeline: number,
  totals: Totals,
  from: number,
  before: number,
): number {
  const start = ints[2 * timeline + START]!;
  let { count, sum, squares } = totals;
  let at = before - STRIDE;
  for (; at >= start && doubles[at]! > from; at -= STRIDE) {
    count += ints[2 * at + COUNT]!;
    sum += doubles[at + SUM]!;
    squares += doubles[at + SQUARES]!;
  }
  totals.count = count;
  totals.sum = sum;
  totals.squares = squares;
  return at + STRIDE;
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
  const end = entryAfter(arena, timeline, to);
  let above = 0;
  for (let at = entryAfter(arena, timeline, from); at < end; at += STRIDE) {
    const count = ints[2 * at + COUNT]!;
    if (doubles[at + SUM]! > limit * count) above += count;
  }
  return above;
}

/**
 * Pulls some rows' timelines into the processor's cache. Features would wait for each read in turn;
 * here the reads are independent, so their waits overlap. The result means nothing, and only keeps
 * them from being optimised away.
 */
export function prefetch({ ints }: Arena, timelines: Int32Array, from: number, to: number): number {
  let seen = 0;
  for (let row = from; row < to; row++) seen |= ints[2 * timelines[row]!]!;
  for (let row = from; row < to; row++) {
    const end = ints[2 * timelines[row]! + END]!;
    const start = Math.max(ints[2 * timelines[row]! + START]!, end - MOST_PREFETCHED_CELLS);
    for (let at = end - 1; at > start; at -= CELLS_A_CACHE_LINE) seen |= ints[2 * at]!;
    seen |= ints[2 * start]!;
  }
  return seen;
}
