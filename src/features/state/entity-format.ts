/**
 * An entity's state as bytes, little-endian. First comes each part that kinds of feature keep, as a
 * count of records u16 and their numbers f64. Then, after a tile count u32 and a mark count u8 come
 *
 *   marks     f64: the time of the last alert, then the time, latitude and longitude of the last place
 *   tiles     time f64, sum f64, second u32, count u32, squares f64
 *   payments  time f64, amount f64, second u32, to the end
 */
import { NONE, type Arena } from '../../domain/arena.js';
import { IS_LITTLE_ENDIAN } from '../../domain/byte-order.js';
import { FraudlineError } from '../../domain/errors.js';
import { RecordList } from './record-list.js';
import type { StatePart } from './state-part.js';
import { Entry, Header } from './timeline-layout.js';
import {
  addPayment,
  addTiles,
  alertedAt,
  clearTimeline,
  forgetOld,
  makeRoom,
  noteAlert,
  notePlace,
  placeOf,
  type EntryValues,
  type TimelineLimits,
} from './timeline-writing.js';

const RECORD_COUNT_BYTES = 2;
const MARKS_AT = 5;
const TILE_BYTES = 32;
const PAYMENT_BYTES = 20;
/** So many are moved sooner by a loop than by a call. */
const FEW_TILES = 16;

const entry: EntryValues = { time: NaN, count: 0, sum: NaN, squares: NaN, secondOfDay: 0 };
const list = new RecordList();

/** All that a store needs to know of one entity's state, such as a card's. */
export class EntityFormat {
  /** One for each part, reused by every merge. */
  private readonly records: Float64Array[];

  constructor(
    private readonly limits: TimelineLimits,
    private readonly parts: StatePart[] = [],
  ) {
    this.records = parts.map(({ width }) => new Float64Array(width));
  }

  sizeOf(arena: Arena, timeline: number): number {
    const { ints } = arena;
    let partBytes = 0;
    for (const part of this.parts) {
      partBytes += RECORD_COUNT_BYTES + 8 * part.width * list.open(arena, timeline, part).size;
    }
    const head = 2 * timeline;
    const tiles = (ints[head + Header.PAYMENTS_START]! - ints[head + Header.START]!) / Entry.CELLS;
    const payments = (ints[head + Header.END]! - ints[head + Header.PAYMENTS_START]!) / Entry.CELLS;
    const marks = ints[head + Header.PLACE] === NONE ? 1 : 4;
    return partBytes + MARKS_AT + 8 * marks + tiles * TILE_BYTES + payments * PAYMENT_BYTES;
  }

  /** Writes `sizeOf` bytes from `start` on. Returns where they end. */
  write(arena: Arena, timeline: number, view: DataView, start: number): number {
    const { doubles, ints } = arena;
    for (const part of this.parts) {
      view.setUint16(start, list.open(arena, timeline, part).size, true);
      start += RECORD_COUNT_BYTES;
      for (let cell = list.at(0), end = list.at(list.size); cell < end; cell++, start += 8) {
        view.setFloat64(start, doubles[cell]!, true);
      }
    }
    const first = ints[2 * timeline + Header.START]!;
    const firstPayment = ints[2 * timeline + Header.PAYMENTS_START]!;
    const end = ints[2 * timeline + Header.END]!;
    const place = placeOf(arena, timeline);

    view.setUint32(start, (firstPayment - first) / Entry.CELLS, true);
    view.setUint8(start + 4, place ? 4 : 1);
    view.setFloat64(start + MARKS_AT, alertedAt(arena, timeline), true);
    let at = start + MARKS_AT + 8;
    if (place) {
      view.setFloat64(at, place.time, true);
      view.setFloat64(at + 8, place.latitude, true);
      view.setFloat64(at + 16, place.longitude, true);
      at += 24;
    }
    let cell = first;
    if (isWorthCopying((firstPayment - first) / Entry.CELLS)) {
      const tiles = arena.octets.subarray(8 * first, 8 * firstPayment);
      bytesOf(view, at, at + tiles.length).set(tiles);
      at += tiles.length;
      cell = firstPayment;
    }
    for (; cell < end; cell += Entry.CELLS) {
      view.setFloat64(at, doubles[cell]!, true);
      view.setFloat64(at + 8, doubles[cell + Entry.SUM]!, true);
      view.setUint32(at + 16, ints[2 * cell + Entry.SECOND_OF_DAY]!, true);
      if (cell < firstPayment) {
        view.setUint32(at + 20, ints[2 * cell + Entry.COUNT]!, true);
        view.setFloat64(at + 24, doubles[cell + Entry.SQUARES]!, true);
      }
      at += cell < firstPayment ? TILE_BYTES : PAYMENT_BYTES;
    }
    return at;
  }

  /** Makes an empty timeline what the written one was, to the bit. */
  restore(arena: Arena, timeline: number, view: DataView, start: number, end: number): void {
    for (const part of this.parts) {
      list.open(arena, timeline, part).resize(checkedRecordCount(view, start, end, part));
      start += RECORD_COUNT_BYTES;
      const { cells } = list;
      for (let cell = list.at(0), last = list.at(list.size); cell < last; cell++, start += 8) {
        cells[cell] = view.getFloat64(start, true);
      }
    }
    const paymentsAt = checkedPaymentsAt(view, start, end);
    const tilesAt = readMarks(arena, timeline, view, start);
    const tiles = (paymentsAt - tilesAt) / TILE_BYTES;
    makeRoom(arena, timeline, tiles + (end - paymentsAt) / PAYMENT_BYTES);
    const { doubles, ints } = arena;
    let cell = ints[2 * timeline + Header.START]!;
    ints[2 * timeline + Header.PAYMENTS_START] = cell + tiles * Entry.CELLS;
    let at = tilesAt;
    if (isWorthCopying(tiles)) {
      arena.octets.set(bytesOf(view, tilesAt, paymentsAt), 8 * cell);
      at = paymentsAt;
      cell += tiles * Entry.CELLS;
    }
    for (; at < end; cell += Entry.CELLS) {
      at = readEntry(view, at, at < paymentsAt);
      doubles[cell] = entry.time;
      doubles[cell + Entry.SUM] = entry.sum;
      doubles[cell + Entry.SQUARES] = entry.squares;
      ints[2 * cell + Entry.COUNT] = entry.count;
      ints[2 * cell + Entry.SECOND_OF_DAY] = entry.secondOfDay;
    }
    ints[2 * timeline + Header.END] = cell;
  }

  /** Adds the state of other payments of the same entity. Parts may come in any order. */
  merge(arena: Arena, timeline: number, view: DataView, start: number, end: number): void {
    for (let index = 0; index < this.parts.length; index++) {
      const [part, record] = [this.parts[index]!, this.records[index]!];
      let records = checkedRecordCount(view, start, end, part);
      list.open(arena, timeline, part);
      for (start += RECORD_COUNT_BYTES; records > 0; records--) {
        for (let i = 0; i < part.width; i++, start += 8) record[i] = view.getFloat64(start, true);
        part.add(list, record);
      }
    }
    const paymentsAt = checkedPaymentsAt(view, start, end);
    let at = readMarks(arena, timeline, view, start);
    addTiles(arena, timeline, (paymentsAt - at) / TILE_BYTES, () => {
      at = readEntry(view, at, true);
      return entry;
    });
    while (at < end) {
      at = readEntry(view, at, false);
      const { time, sum: amount, secondOfDay } = entry;
      addPayment(arena, timeline, { time, amount, secondOfDay }, this.limits);
    }
    forgetOld(arena, timeline, this.limits);
  }

  /** Empties a timeline, and gives its memory back to the arena. */
  clear(arena: Arena, timeline: number): void {
    clearTimeline(arena, timeline);
  }
}

function isWorthCopying(tiles: number): boolean {
  return tiles > FEW_TILES && IS_LITTLE_ENDIAN;
}

function bytesOf(view: DataView, start: number, end: number): Uint8Array {
  return new Uint8Array(view.buffer, view.byteOffset + start, end - start);
}

function checkedRecordCount(view: DataView, start: number, end: number, part: StatePart): number {
  const room = end - start - RECORD_COUNT_BYTES;
  const records = room < 0 ? Infinity : view.getUint16(start, true);
  if (8 * part.width * records <= room) return records;
  throw unreadableState('is cut short');
}

function checkedPaymentsAt(view: DataView, start: number, end: number): number {
  const paymentsAt =
    end - start < MARKS_AT
      ? Infinity
      : start + MARKS_AT + 8 * view.getUint8(start + 4) + view.getUint32(start, true) * TILE_BYTES;
  if (paymentsAt <= end && (end - paymentsAt) % PAYMENT_BYTES === 0) return paymentsAt;
  throw unreadableState('is cut short');
}

/** Keeps the later of each mark. Returns where the marks end. */
function readMarks(arena: Arena, timeline: number, view: DataView, start: number): number {
  const marks = view.getUint8(start + 4);
  const at = start + MARKS_AT;
  if (marks >= 1) noteAlert(arena, timeline, view.getFloat64(at, true));
  if (marks >= 4) {
    const time = view.getFloat64(at + 8, true);
    const [latitude, longitude] = [view.getFloat64(at + 16, true), view.getFloat64(at + 24, true)];
    if (time >= (placeOf(arena, timeline)?.time ?? 0)) {
      notePlace(arena, timeline, { time, latitude, longitude });
    }
  }
  return at + 8 * marks;
}

/** Reads into `entry`. Returns where the next one starts. */
function readEntry(view: DataView, at: number, isTile: boolean): number {
  entry.time = view.getFloat64(at, true);
  entry.sum = view.getFloat64(at + 8, true);
  entry.secondOfDay = view.getUint32(at + 16, true);
  entry.count = isTile ? view.getUint32(at + 20, true) : 1;
  entry.squares = isTile ? view.getFloat64(at + 24, true) : entry.sum * entry.sum;
  return at + (isTile ? TILE_BYTES : PAYMENT_BYTES);
}

export function unreadableState(problem: string): FraudlineError {
  return new FraudlineError(
    'BAD_STORED_DATA',
    `A value in Redis ${problem}. Delete this prefix's keys, and workers rebuild them from history.`,
  );
}
