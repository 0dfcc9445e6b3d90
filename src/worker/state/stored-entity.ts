/**
 * An entity in Redis. After the stamp come aloneAmong u32, tile count u32 and mark count u8; then
 *
 *   marks     f64: the time of the last alert, then the time, latitude and longitude of the last place
 *   tiles     time f64, sum f64, second u32, count u32, squares f64
 *   payments  time f64, amount f64, second u32, to the end
 */
import { NONE, type Arena } from '../../features/state/arena.js';
import {
  COUNT,
  END,
  PAYMENTS_START,
  PLACE,
  SECOND_OF_DAY,
  SQUARES,
  START,
  STRIDE,
  SUM,
} from '../../features/state/timeline-layout.js';
import {
  addTile,
  alertedAt,
  appendEntry,
  makeRoom,
  noteAlert,
  notePlace,
  placeOf,
  type Entry,
} from '../../features/state/timeline-writing.js';
import {
  readStamp,
  requireWhole,
  STAMP_BYTES,
  viewOf,
  writeStamp,
  type Stamp,
} from './stored-values.js';

const ALONE_AMONG_AT = STAMP_BYTES;
const TILE_COUNT_AT = STAMP_BYTES + 4;
const MARK_COUNT_AT = STAMP_BYTES + 8;
const MARKS_AT = STAMP_BYTES + 9;
const TILE_BYTES = 32;
const PAYMENT_BYTES = 20;

export interface EntityHead extends Stamp {
  /** The topic had this many partitions when no other was found to hold the entity; else 0. */
  readonly aloneAmong: number;
}

/** A value whose size has been checked, and whose entries are yet to be read. */
export interface StoredEntity extends EntityHead {
  readonly view: DataView;
  readonly tilesAt: number;
  readonly paymentsAt: number;
}

const entry: Entry = { time: NaN, count: 0, sum: NaN, squares: NaN, secondOfDay: 0 };

export function encodedSize({ ints }: Arena, timeline: number): number {
  const head = 2 * timeline;
  const tiles = (ints[head + PAYMENTS_START]! - ints[head + START]!) / STRIDE;
  const payments = (ints[head + END]! - ints[head + PAYMENTS_START]!) / STRIDE;
  const marks = ints[head + PLACE] === NONE ? 1 : 4;
  return MARKS_AT + 8 * marks + tiles * TILE_BYTES + payments * PAYMENT_BYTES;
}

/** Writes `encodedSize` bytes from `start` on. Returns where they end. */
export function encodeEntity(
  arena: Arena,
  timeline: number,
  head: EntityHead,
  view: DataView,
  start: number,
): number {
  const { doubles, ints } = arena;
  const first = ints[2 * timeline + START]!;
  const firstPayment = ints[2 * timeline + PAYMENTS_START]!;
  const end = ints[2 * timeline + END]!;
  const place = placeOf(arena, timeline);
  const marks = [alertedAt(arena, timeline)];
  if (place) marks.push(place.time, place.latitude, place.longitude);

  writeStamp(view, start, head);
  view.setUint32(start + ALONE_AMONG_AT, head.aloneAmong, true);
  view.setUint32(start + TILE_COUNT_AT, (firstPayment - first) / STRIDE, true);
  view.setUint8(start + MARK_COUNT_AT, marks.length);
  let at = start + MARKS_AT;
  for (let mark = 0; mark < marks.length; mark++, at += 8) view.setFloat64(at, marks[mark]!, true);
  for (let cell = first; cell < end; cell += STRIDE) {
    view.setFloat64(at, doubles[cell]!, true);
    view.setFloat64(at + 8, doubles[cell + SUM]!, true);
    view.setUint32(at + 16, ints[2 * cell + SECOND_OF_DAY]!, true);
    if (cell < firstPayment) {
      view.setUint32(at + 20, ints[2 * cell + COUNT]!, true);
      view.setFloat64(at + 24, doubles[cell + SQUARES]!, true);
    }
    at += cell < firstPayment ? TILE_BYTES : PAYMENT_BYTES;
  }
  return at;
}

export function decodeEntity(bytes: Buffer): StoredEntity {
  const { generation, applied } = readStamp(bytes);
  requireWhole(bytes.length - MARKS_AT, 1);
  const view = viewOf(bytes);
  const tilesAt = MARKS_AT + 8 * view.getUint8(MARK_COUNT_AT);
  const paymentsAt = tilesAt + view.getUint32(TILE_COUNT_AT, true) * TILE_BYTES;
  requireWhole(bytes.length - paymentsAt, PAYMENT_BYTES);
  const aloneAmong = view.getUint32(ALONE_AMONG_AT, true);
  return { generation, applied, aloneAmong, view, tilesAt, paymentsAt };
}

/** Makes an empty timeline what the stored one was. */
export function restoreEntity(stored: StoredEntity, arena: Arena, timeline: number): void {
  const { view, tilesAt, paymentsAt } = stored;
  const mark = (index: number): number => view.getFloat64(MARKS_AT + 8 * index, true);
  if (tilesAt >= MARKS_AT + 8) noteAlert(arena, timeline, mark(0));
  if (tilesAt >= MARKS_AT + 32) {
    notePlace(arena, timeline, { time: mark(1), latitude: mark(2), longitude: mark(3) });
  }
  const payments = (view.byteLength - paymentsAt) / PAYMENT_BYTES;
  makeRoom(arena, timeline, (paymentsAt - tilesAt) / TILE_BYTES + payments);
  forEachEntry(stored, (isTile) => appendEntry(arena, timeline, entry, isTile));
}

/** Adds the stored entries, as tiles, to a timeline that totals several partitions'. */
export function mergeEntity(stored: StoredEntity, arena: Arena, timeline: number): void {
  forEachEntry(stored, () => addTile(arena, timeline, entry));
}

/** Reads each in turn into `entry`. */
function forEachEntry(stored: StoredEntity, visit: (isTile: boolean) => void): void {
  const { view, tilesAt, paymentsAt } = stored;
  for (let at = tilesAt; at < view.byteLength; at += at < paymentsAt ? TILE_BYTES : PAYMENT_BYTES) {
    const isTile = at < paymentsAt;
    entry.time = view.getFloat64(at, true);
    entry.sum = view.getFloat64(at + 8, true);
    entry.secondOfDay = view.getUint32(at + 16, true);
    entry.count = isTile ? view.getUint32(at + 20, true) : 1;
    entry.squares = isTile ? view.getFloat64(at + 24, true) : entry.sum * entry.sum;
    visit(isTile);
  }
}
