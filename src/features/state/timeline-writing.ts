import { NONE, type Arena } from '../../domain/arena.js';
import { clearLists } from './record-list.js';
import {
  ALERTED_AT,
  BLOCK_END,
  BLOCK_START,
  COUNT,
  END,
  HEADER_CELLS,
  PAYMENTS_START,
  PLACE,
  SECOND_OF_DAY,
  SQUARES,
  START,
  STRIDE,
  SUM,
  tileStart,
} from './timeline-layout.js';
import { entryAfter } from './timeline-reading.js';

export interface GeoPoint {
  readonly time: number;
  readonly latitude: number;
  readonly longitude: number;
}

export interface TimelineLimits {
  /** How far behind its latest payment a timeline remembers. */
  readonly keep: number;
  readonly tile: number;
  /** How many payments are held one by one before the oldest fold into tiles. */
  readonly maxEvents: number;
}

/** A tile, or with a count of 1 a payment. */
export interface Entry {
  time: number;
  count: number;
  sum: number;
  squares: number;
  secondOfDay: number;
}

/** One is reused for every payment, so nothing is allocated. */
const entry: Entry = { time: NaN, count: 1, sum: NaN, squares: NaN, secondOfDay: 0 };

/** An empty timeline, with so many zeroed cells of the caller's own before its header. */
export function newTimeline(arena: Arena, cellsBefore = 0): number {
  const timeline = arena.take(cellsBefore + HEADER_CELLS) + cellsBefore;
  arena.doubles[timeline + ALERTED_AT] = -Infinity;
  return timeline;
}

export function clearTimeline(arena: Arena, timeline: number): void {
  const { doubles, ints } = arena;
  const head = 2 * timeline;
  const block = ints[head + BLOCK_START]!;
  if (block !== NONE) arena.giveBack(block, ints[head + BLOCK_END]! - block);
  if (ints[head + PLACE] !== NONE) arena.giveBack(ints[head + PLACE]!, 3);
  for (let field = START; field <= PLACE; field++) ints[head + field] = NONE;
  clearLists(arena, timeline);
  doubles[timeline + ALERTED_AT] = -Infinity;
}

export function addPayment(
  arena: Arena,
  timeline: number,
  payment: { time: number; amount: number; secondOfDay: number },
  limits: TimelineLimits,
): void {
  const { time, amount } = payment;
  const head = 2 * timeline;
  const paymentsStart = arena.ints[head + PAYMENTS_START]!;
  const hasTiles = paymentsStart > arena.ints[head + START]!;
  entry.time = time;
  entry.sum = amount;
  entry.squares = amount * amount;
  entry.secondOfDay = payment.secondOfDay;

  if (limits.maxEvents === 0 || (hasTiles && time < arena.doubles[paymentsStart - STRIDE]!)) {
    entry.time = tileStart(time, limits.tile);
    addTile(arena, timeline, entry);
  } else {
    insert(arena, timeline, entryAfter(arena, timeline, time), entry);
    const held = arena.ints[head + END]! - arena.ints[head + PAYMENTS_START]!;
    if (held > limits.maxEvents * STRIDE) foldOldestPayment(arena, timeline, limits.tile);
  }
  forgetOld(arena, timeline, limits);
}

/** Goes by the entry before the latest, so that one with a stray time empties no window. */
export function forgetOld(arena: Arena, timeline: number, { keep }: TimelineLimits): void {
  const secondLatest = arena.ints[2 * timeline + END]! - 2 * STRIDE;
  if (secondLatest <= arena.ints[2 * timeline + START]!) return;
  forgetThrough(arena, timeline, arena.doubles[secondLatest]! - keep);
}

/** Adds to the tile of the same time, if there is one. */
function addTile(arena: Arena, timeline: number, tile: Entry): void {
  const { doubles, ints } = arena;
  const head = 2 * timeline;
  const after = Math.min(entryAfter(arena, timeline, tile.time), ints[head + PAYMENTS_START]!);
  const at = after - STRIDE;
  if (after > ints[head + START]! && doubles[at] === tile.time) {
    addTo(arena, at, tile);
  } else {
    insert(arena, timeline, after, tile);
    arena.ints[head + PAYMENTS_START]! += STRIDE;
  }
}

/** As `addTile` for each, in one pass. `next` gives them in time order. */
export function addTiles(arena: Arena, timeline: number, count: number, next: () => Entry): void {
  if (count === 0) return;
  makeRoom(arena, timeline, count);
  const { doubles, ints } = arena;
  const head = 2 * timeline;
  let tile = next();
  let to = Math.min(entryAfter(arena, timeline, tile.time - 1), ints[head + PAYMENTS_START]!);
  // The later entries make way for all the tiles, and come back among them.
  const room = count * STRIDE;
  const [tilesEnd, end] = [ints[head + PAYMENTS_START]! + room, ints[head + END]! + room];
  let from = to + room;
  if (from < end) ints.copyWithin(2 * from, 2 * to, 2 * (end - room));
  for (let left = count; ; tile = next()) {
    let isHeld = false;
    for (; from < tilesEnd && doubles[from]! <= tile.time; from += STRIDE, to += STRIDE) {
      isHeld = doubles[from] === tile.time;
      for (let half = 0; half < 2 * STRIDE; half++) ints[2 * to + half] = ints[2 * from + half]!;
    }
    if (isHeld) addTo(arena, to - STRIDE, tile);
    else {
      write(arena, to, tile);
      to += STRIDE;
    }
    if (--left === 0) break;
  }
  if (from < end) ints.copyWithin(2 * to, 2 * from, 2 * end);
  ints[head + PAYMENTS_START] = tilesEnd - (from - to);
  ints[head + END] = end - (from - to);
}

/** Moves the timeline, if it must, to a block with room for so many more entries. */
export function makeRoom(arena: Arena, timeline: number, entries: number): void {
  const head = 2 * timeline;
  const start = arena.ints[head + START]!;
  const end = arena.ints[head + END]!;
  const oldBlock = arena.ints[head + BLOCK_START]!;
  const oldCells = arena.ints[head + BLOCK_END]! - oldBlock;
  if (end + entries * STRIDE <= oldBlock + oldCells) return;

  const cells = Math.max(oldCells, blockSizeFor((end - start) / STRIDE + entries) * STRIDE);
  const block = cells === oldCells ? oldBlock : arena.reuse(cells);
  const { ints } = arena;
  ints.copyWithin(2 * block, 2 * start, 2 * end);
  if (block !== oldBlock && oldBlock !== NONE) arena.giveBack(oldBlock, oldCells);
  ints[head + START] = ints[head + BLOCK_START] = block;
  ints[head + PAYMENTS_START]! += block - start;
  ints[head + END]! += block - start;
  ints[head + BLOCK_END] = block + cells;
}

function forgetThrough(arena: Arena, timeline: number, time: number): void {
  const { doubles, ints } = arena;
  const head = 2 * timeline;
  let start = ints[head + START]!;
  while (start < ints[head + END]! && doubles[start]! <= time) start += STRIDE;
  ints[head + START] = start;
  if (ints[head + PAYMENTS_START]! < start) ints[head + PAYMENTS_START] = start;
}

/** The time of the latest payment that raised an alert, or minus infinity. */
export function alertedAt(arena: Arena, timeline: number): number {
  return arena.doubles[timeline + ALERTED_AT]!;
}

export function noteAlert(arena: Arena, timeline: number, time: number): void {
  if (time > alertedAt(arena, timeline)) arena.doubles[timeline + ALERTED_AT] = time;
}

/** Of the latest payment that had one, where a feature asks for it. */
export function placeOf({ doubles, ints }: Arena, timeline: number): GeoPoint | null {
  const at = ints[2 * timeline + PLACE]!;
  if (at === NONE) return null;
  return { time: doubles[at]!, latitude: doubles[at + 1]!, longitude: doubles[at + 2]! };
}

export function notePlace(arena: Arena, timeline: number, place: GeoPoint): void {
  const at = arena.ints[2 * timeline + PLACE]! || arena.reuse(3);
  arena.ints[2 * timeline + PLACE] = at;
  arena.doubles.set([place.time, place.latitude, place.longitude], at);
}

/** One of a few sizes, so that blocks can be reused. An eighth is spare, so that moves are rare. */
function blockSizeFor(entries: number): number {
  const wanted = entries + (entries >> 3);
  const step = 1 << Math.max(0, 30 - Math.clz32(wanted));
  return Math.ceil(wanted / step) * step;
}

function insert(arena: Arena, timeline: number, before: number, added: Entry): void {
  const head = 2 * timeline;
  const following = arena.ints[head + END]! - before;
  if (arena.ints[head + END] === arena.ints[head + BLOCK_END]) makeRoom(arena, timeline, 1);
  const { ints } = arena;
  const at = ints[head + END]! - following;
  if (following > 0) ints.copyWithin(2 * (at + STRIDE), 2 * at, 2 * (at + following));
  ints[head + END]! += STRIDE;
  write(arena, at, added);
}

function addTo({ doubles, ints }: Arena, at: number, tile: Entry): void {
  ints[2 * at + COUNT]! += tile.count;
  doubles[at + SUM]! += tile.sum;
  doubles[at + SQUARES]! += tile.squares;
}

function write({ doubles, ints }: Arena, at: number, added: Entry): void {
  doubles[at] = added.time;
  doubles[at + SUM] = added.sum;
  doubles[at + SQUARES] = added.squares;
  ints[2 * at + COUNT] = added.count;
  ints[2 * at + SECOND_OF_DAY] = added.secondOfDay;
}

function foldOldestPayment(arena: Arena, timeline: number, tile: number): void {
  const { doubles, ints } = arena;
  const head = 2 * timeline;
  const oldest = ints[head + PAYMENTS_START]!;
  entry.time = tileStart(doubles[oldest]!, tile);
  entry.sum = doubles[oldest + SUM]!;
  entry.squares = doubles[oldest + SQUARES]!;
  entry.secondOfDay = ints[2 * oldest + SECOND_OF_DAY]!;
  ints.copyWithin(2 * oldest, 2 * (oldest + STRIDE), 2 * ints[head + END]!);
  ints[head + END]! -= STRIDE;
  addTile(arena, timeline, entry);
}
