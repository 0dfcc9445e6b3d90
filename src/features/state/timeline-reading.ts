/**
 * Windows are added up afresh for every transaction. That is quick at a timeline's bounded length,
 * and unlike running totals it gives the same bits after a restart.
 */
import { NONE, type Arena } from '../../domain/arena.js';
import { Entry, Header } from './timeline-layout.js';
import type { Totals } from './totals.js';

/** A line of the processor's cache, in `ints`. */
const LINE = 16;
/** Of a longer timeline, the processor's own prefetcher finds the rest. */
const MAX_LINES = 64;
/** A card with few payments, or what is new of a merchant. */
const FEW_LINES = 8;

export function entryCount({ ints }: Arena, timeline: number): number {
  return (ints[2 * timeline + Header.END]! - ints[2 * timeline + Header.START]!) / Entry.CELLS;
}

/** The address of the first entry later than `time`, or else of the timeline's end. */
export function entryAfter({ doubles, ints }: Arena, timeline: number, time: number): number {
  let low = ints[2 * timeline + Header.START]!;
  const end = ints[2 * timeline + Header.END]!;
  if (low === end || doubles[end - Entry.CELLS]! <= time) return end;
  // Halves the range by arithmetic, since no processor can guess which way a search goes.
  for (let cells = end - low; cells - Entry.CELLS > 0;) {
    const half = (cells >> 1) & -Entry.CELLS;
    low += half & -Number(doubles[low + half - Entry.CELLS]! <= time);
    cells -= half;
  }
  return low;
}

/** The time of the last entry at or before `time`, or minus infinity. */
export function latestThrough(arena: Arena, timeline: number, time: number): number {
  const after = entryAfter(arena, timeline, time);
  return after > arena.ints[2 * timeline + Header.START]!
    ? arena.doubles[after - Entry.CELLS]!
    : -Infinity;
}

/**
 * Adds to each interval its entries. They adjoin, latest first: each reaches from the one before, or
 * from `end`, back to its own length before `end`.
 */
export function addIntervals(
  arena: Arena,
  timeline: number,
  end: number,
  intervals: Totals[],
): void {
  const { doubles, ints } = arena;
  const start = ints[2 * timeline + Header.START]!;
  const firstPayment = ints[2 * timeline + Header.PAYMENTS_START]!;
  let at = entryAfter(arena, timeline, end) - Entry.CELLS;
  for (let i = 0; i < intervals.length && at >= start; i++) {
    const interval = intervals[i]!;
    const from = end - interval.length;
    let count = 0;
    let sum = 0;
    let squares = 0;
    // Each read is checked against the array's bounds, so payments go four at a time, by amount alone.
    const leap = 3 * Entry.CELLS;
    for (; at - leap >= firstPayment && doubles[at - leap]! > from; at -= 4 * Entry.CELLS) {
      const a = doubles[at + Entry.SUM]!;
      const b = doubles[at + (Entry.SUM - Entry.CELLS)]!;
      const c = doubles[at + (Entry.SUM - 2 * Entry.CELLS)]!;
      const d = doubles[at + (Entry.SUM - 3 * Entry.CELLS)]!;
      count += 4;
      sum += a + b + (c + d);
      squares += a * a + b * b + (c * c + d * d);
    }
    for (; at >= start && doubles[at]! > from; at -= Entry.CELLS) {
      count += ints[2 * at + Entry.COUNT]!;
      sum += doubles[at + Entry.SUM]!;
      squares += doubles[at + Entry.SQUARES]!;
    }
    interval.count += count;
    interval.sum += sum;
    interval.squares += squares;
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
  const start = ints[2 * timeline + Header.START]!;
  let above = 0;
  let at = entryAfter(arena, timeline, to) - Entry.CELLS;
  for (; at >= start && doubles[at]! > from; at -= Entry.CELLS) {
    const count = ints[2 * at + Entry.COUNT]!;
    above += count & -Number(doubles[at + Entry.SUM]! > limit * count);
  }
  return above;
}

/** The largest payment in (from, to], or minus infinity. A tile's are judged by their mean. */
export function largest(arena: Arena, timeline: number, from: number, to: number): number {
  const { doubles, ints } = arena;
  const start = ints[2 * timeline + Header.START]!;
  const firstPayment = ints[2 * timeline + Header.PAYMENTS_START]!;
  let amount = -Infinity;
  let at = entryAfter(arena, timeline, to) - Entry.CELLS;
  for (; at >= firstPayment && doubles[at]! > from; at -= Entry.CELLS) {
    const paid = doubles[at + Entry.SUM]!;
    if (paid > amount) amount = paid;
  }
  for (; at >= start && doubles[at]! > from; at -= Entry.CELLS) {
    const count = ints[2 * at + Entry.COUNT]!;
    if (doubles[at + Entry.SUM]! > amount * count) amount = doubles[at + Entry.SUM]! / count;
  }
  return amount;
}

/**
 * Adds the last payments at or before `time` to `latest`: pairs of a time and an amount, latest first,
 * with minus infinity for none. Payments of one instant go by their amounts.
 */
export function addLatest(
  arena: Arena,
  timeline: number,
  time: number,
  latest: Float64Array,
): void {
  const { doubles, ints } = arena;
  const first = ints[2 * timeline + Header.PAYMENTS_START]!;
  const last = latest.length - 2;
  let at = entryAfter(arena, timeline, time) - Entry.CELLS;
  for (; at >= first && doubles[at]! >= latest[last]!; at -= Entry.CELLS) {
    let paidAt = doubles[at]!;
    let amount = doubles[at + Entry.SUM]!;
    for (let i = 0; i <= last && paidAt > -Infinity; i += 2) {
      const heldAt = latest[i]!;
      const held = latest[i + 1]!;
      if (heldAt > paidAt || (heldAt === paidAt && held >= amount)) continue;
      latest[i] = paidAt;
      latest[i + 1] = amount;
      paidAt = heldAt;
      amount = held;
    }
  }
}

/** As many timelines as the processor's cache keeps until their turn. */
export const PREFETCHED_AT_ONCE = 32;

/**
 * Pulls some timelines into the processor's cache, with up to so many lines of their latest entries.
 * Their user would wait for each read in turn; here the reads are independent, so their waits overlap.
 * The result means nothing, and only keeps them from being optimised away.
 */
export function prefetch(
  { ints }: Arena,
  timelines: number[],
  from: number,
  lines = MAX_LINES,
): number {
  const to = Math.min(timelines.length, from + PREFETCHED_AT_ONCE);
  let seen = 0;
  for (let i = from; i < to; i++)
    seen |= ints[2 * timelines[i]!]! | ints[2 * timelines[i]! + Header.PARTS]!;
  for (let i = from, last = NONE; i < to; i++) {
    if (timelines[i] === last) continue;
    last = timelines[i]!;
    const list = 2 * ints[2 * last + Header.PARTS]!;
    seen |= ints[list]! | ints[list + LINE]!;
    const start = 2 * ints[2 * last + Header.START]!;
    const end = 2 * ints[2 * last + Header.END]!;
    let at = Math.max(start, end - lines * LINE);
    // Four lines a turn: the fewer instructions between reads, the more are under way at once.
    for (; at + 3 * LINE < end; at += 4 * LINE) {
      seen |= ints[at]! | ints[at + LINE]! | ints[at + 2 * LINE]! | ints[at + 3 * LINE]!;
    }
    for (; at < end; at += LINE) seen |= ints[at]!;
    seen |= ints[end]!;
  }
  return seen;
}

/** For timelines that have not been used of late. */
export function forEachTimeline(
  arena: Arena,
  timelines: number[],
  visit: (timeline: number) => void,
): void {
  for (let i = 0; i < timelines.length; i++) {
    if (i % PREFETCHED_AT_ONCE === 0) prefetch(arena, timelines, i, FEW_LINES);
    visit(timelines[i]!);
  }
}
