import { NONE, type Arena, type Relocation } from '../../domain/arena.js';
import { clearLists, relocateLists } from './record-list.js';
import { ALERTED_AT, Entry, Header, HEADER_CELLS, tileStart } from './timeline-layout.js';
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
export interface EntryValues {
  time: number;
  count: number;
  sum: number;
  squares: number;
  secondOfDay: number;
}

const LONG_TIMELINE = 128;

/** One is reused for every payment, so nothing is allocated. */
const entry: EntryValues = { time: NaN, count: 1, sum: NaN, squares: NaN, secondOfDay: 0 };

/** An empty timeline, with so many zeroed cells of the caller's own before its header. */
export function newTimeline(arena: Arena, cellsBefore = 0): number {
  const timeline = arena.take(cellsBefore + HEADER_CELLS) + cellsBefore;
  arena.doubles[timeline + ALERTED_AT] = -Infinity;
  return timeline;
}

export function clearTimeline(arena: Arena, timeline: number): void {
  const { doubles, ints } = arena;
  const head = 2 * timeline;
  const block = ints[head + Header.BLOCK_START]!;
  if (block !== NONE) arena.giveBack(block, ints[head + Header.BLOCK_END]! - block);
  if (ints[head + Header.PLACE] !== NONE) arena.giveBack(ints[head + Header.PLACE]!, 3);
  for (let at = head + Header.START; at <= head + Header.PLACE; at++) ints[at] = NONE;
  clearLists(arena, timeline);
  doubles[timeline + ALERTED_AT] = -Infinity;
}

/** Follows a compaction of the arena. `timeline` is its new address. */
export function relocateTimeline(arena: Arena, timeline: number, moved: Relocation): void {
  const { ints } = arena;
  const head = 2 * timeline;
  const shift = moved(ints[head + Header.BLOCK_START]!) - ints[head + Header.BLOCK_START]!;
  for (let at = head + Header.START; at <= head + Header.BLOCK_END; at++) ints[at]! += shift;
  ints[head + Header.PLACE] &&= moved(ints[head + Header.PLACE]!);
  relocateLists(arena, timeline, moved);
}

export function addPayment(
  arena: Arena,
  timeline: number,
  payment: { time: number; amount: number; secondOfDay: number },
  limits: TimelineLimits,
): void {
  const { time, amount } = payment;
  const head = 2 * timeline;
  const paymentsStart = arena.ints[head + Header.PAYMENTS_START]!;
  const hasTiles = paymentsStart > arena.ints[head + Header.START]!;
  entry.time = time;
  entry.sum = amount;
  entry.squares = amount * amount;
  entry.secondOfDay = payment.secondOfDay;

  if (limits.maxEvents === 0 || (hasTiles && time < arena.doubles[paymentsStart - Entry.CELLS]!)) {
    entry.time = tileStart(time, limits.tile);
    addTile(arena, timeline, entry);
  } else {
    insert(arena, timeline, entryAfter(arena, timeline, time), entry);
    const held = arena.ints[head + Header.END]! - arena.ints[head + Header.PAYMENTS_START]!;
    if (held > limits.maxEvents * Entry.CELLS) foldOldestPayment(arena, timeline, limits.tile);
  }
  forgetOld(arena, timeline, limits);
}

/** Goes by the entry before the latest, so that one with a stray time empties no window. */
export function forgetOld(arena: Arena, timeline: number, { keep }: TimelineLimits): void {
  const secondLatest = arena.ints[2 * timeline + Header.END]! - 2 * Entry.CELLS;
  if (secondLatest <= arena.ints[2 * timeline + Header.START]!) return;
  forgetThrough(arena, timeline, arena.doubles[secondLatest]! - keep);
}

/** Adds to the tile of the same time, if there is one. */
function addTile(arena: Arena, timeline: number, tile: EntryValues): void {
  const { doubles, ints } = arena;
  const head = 2 * timeline;
  const after = Math.min(
    entryAfter(arena, timeline, tile.time),
    ints[head + Header.PAYMENTS_START]!,
  );
  const at = after - Entry.CELLS;
  if (after > ints[head + Header.START]! && doubles[at] === tile.time) {
    addTo(arena, at, tile);
  } else {
    insert(arena, timeline, after, tile);
    arena.ints[head + Header.PAYMENTS_START]! += Entry.CELLS;
  }
}

/** As `addTile` for each, in one pass. `next` gives them in time order. */
export function addTiles(
  arena: Arena,
  timeline: number,
  count: number,
  next: () => EntryValues,
): void {
  if (count === 0) return;
  if (count === 1) return addTile(arena, timeline, next());
  makeRoom(arena, timeline, count);
  const { doubles, ints } = arena;
  const head = 2 * timeline;
  let tile = next();
  let to = Math.min(
    entryAfter(arena, timeline, tile.time - 1),
    ints[head + Header.PAYMENTS_START]!,
  );
  // The later entries make way for all the tiles, and come back among them.
  const room = count * Entry.CELLS;
  const [tilesEnd, end] = [
    ints[head + Header.PAYMENTS_START]! + room,
    ints[head + Header.END]! + room,
  ];
  let from = to + room;
  arena.copy(from, to, end - room);
  for (let left = count; ; tile = next()) {
    let isHeld = false;
    for (; from < tilesEnd && doubles[from]! <= tile.time; from += Entry.CELLS, to += Entry.CELLS) {
      isHeld = doubles[from] === tile.time;
      for (let half = 0; half < 2 * Entry.CELLS; half++)
        ints[2 * to + half] = ints[2 * from + half]!;
    }
    if (isHeld) addTo(arena, to - Entry.CELLS, tile);
    else {
      write(arena, to, tile);
      to += Entry.CELLS;
    }
    if (--left === 0) break;
  }
  arena.copy(to, from, end);
  ints[head + Header.PAYMENTS_START] = tilesEnd - (from - to);
  ints[head + Header.END] = end - (from - to);
}

/** Moves the timeline, if it must, to a block with room for so many more entries. */
export function makeRoom(arena: Arena, timeline: number, entries: number): void {
  const head = 2 * timeline;
  const start = arena.ints[head + Header.START]!;
  const end = arena.ints[head + Header.END]!;
  const oldBlock = arena.ints[head + Header.BLOCK_START]!;
  const oldCells = arena.ints[head + Header.BLOCK_END]! - oldBlock;
  if (end + entries * Entry.CELLS <= oldBlock + oldCells) return;

  const cells = Math.max(
    oldCells,
    blockSizeFor((end - start) / Entry.CELLS + entries) * Entry.CELLS,
  );
  const block = cells === oldCells ? oldBlock : arena.reuse(cells);
  const { ints } = arena;
  arena.copy(block, start, end);
  if (block !== oldBlock && oldBlock !== NONE) arena.giveBack(oldBlock, oldCells);
  ints[head + Header.START] = ints[head + Header.BLOCK_START] = block;
  ints[head + Header.PAYMENTS_START]! += block - start;
  ints[head + Header.END]! += block - start;
  ints[head + Header.BLOCK_END] = block + cells;
}

function forgetThrough(arena: Arena, timeline: number, time: number): void {
  const { doubles, ints } = arena;
  const head = 2 * timeline;
  let start = ints[head + Header.START]!;
  while (start < ints[head + Header.END]! && doubles[start]! <= time) start += Entry.CELLS;
  ints[head + Header.START] = start;
  if (ints[head + Header.PAYMENTS_START]! < start) ints[head + Header.PAYMENTS_START] = start;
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
  const at = ints[2 * timeline + Header.PLACE]!;
  if (at === NONE) return null;
  return { time: doubles[at]!, latitude: doubles[at + 1]!, longitude: doubles[at + 2]! };
}

export function notePlace(arena: Arena, timeline: number, place: GeoPoint): void {
  const at = arena.ints[2 * timeline + Header.PLACE]! || arena.reuse(3);
  arena.ints[2 * timeline + Header.PLACE] = at;
  arena.doubles.set([place.time, place.latitude, place.longitude], at);
}

/**
 * One of a few sizes, so that blocks can be reused, with some spare, so that moves are rare. Long
 * timelines take most of a cache, so theirs fit more closely.
 */
function blockSizeFor(entries: number): number {
  const isLong = entries >= LONG_TIMELINE;
  const wanted = entries + (entries >> (isLong ? 4 : 3));
  const step = 1 << Math.max(0, (isLong ? 29 : 30) - Math.clz32(wanted));
  return Math.ceil(wanted / step) * step;
}

function insert(arena: Arena, timeline: number, before: number, added: EntryValues): void {
  const head = 2 * timeline;
  const following = arena.ints[head + Header.END]! - before;
  if (arena.ints[head + Header.END] === arena.ints[head + Header.BLOCK_END])
    makeRoom(arena, timeline, 1);
  const { ints } = arena;
  const at = ints[head + Header.END]! - following;
  arena.copy(at + Entry.CELLS, at, at + following);
  ints[head + Header.END]! += Entry.CELLS;
  write(arena, at, added);
}

function addTo({ doubles, ints }: Arena, at: number, tile: EntryValues): void {
  ints[2 * at + Entry.COUNT]! += tile.count;
  doubles[at + Entry.SUM]! += tile.sum;
  doubles[at + Entry.SQUARES]! += tile.squares;
}

function write({ doubles, ints }: Arena, at: number, added: EntryValues): void {
  doubles[at] = added.time;
  doubles[at + Entry.SUM] = added.sum;
  doubles[at + Entry.SQUARES] = added.squares;
  ints[2 * at + Entry.COUNT] = added.count;
  ints[2 * at + Entry.SECOND_OF_DAY] = added.secondOfDay;
}

function foldOldestPayment(arena: Arena, timeline: number, tile: number): void {
  const { doubles, ints } = arena;
  const head = 2 * timeline;
  const oldest = ints[head + Header.PAYMENTS_START]!;
  entry.time = tileStart(doubles[oldest]!, tile);
  entry.sum = doubles[oldest + Entry.SUM]!;
  entry.squares = doubles[oldest + Entry.SQUARES]!;
  entry.secondOfDay = ints[2 * oldest + Entry.SECOND_OF_DAY]!;
  arena.copy(oldest, oldest + Entry.CELLS, ints[head + Header.END]!);
  ints[head + Header.END]! -= Entry.CELLS;
  addTile(arena, timeline, entry);
}
