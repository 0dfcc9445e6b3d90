/**
 * How a timeline lies in an arena. Its address is that of a header, which never moves. The header
 * points to a block of entries in time order: first tiles, which each total a stretch of time and
 * are dated at its start, then single payments.
 *
 * The compiler writes out a `const enum`'s numbers. V8 would load an imported constant at each use.
 */

/** Addresses, at `ints[2 * timeline + field]`. The entries run from `START` up to `END`. */
export const enum Header {
  START = 0,
  END = 1,
  PAYMENTS_START = 2,
  BLOCK_START = 3,
  BLOCK_END = 4,
  /** Of three cells: a time, a latitude and a longitude. */
  PLACE = 5,
  /** The first of the lists that kinds of feature keep. */
  PARTS = 8,
  /** Left for whoever keeps the timeline. */
  NOTE = 9,
}

export const HEADER_CELLS = 5;
/** At `doubles[timeline + ALERTED_AT]`. */
export const ALERTED_AT = 3;

/** An entry's time is at `doubles[entry]`. It lies as a stored tile does, so tiles are copied whole. */
export const enum Entry {
  CELLS = 4,
  /** At `doubles[entry + field]`. */
  SUM = 1,
  SQUARES = 3,
  /** At `ints[2 * entry + field]`. */
  // eslint-disable-next-line @typescript-eslint/no-duplicate-enum-values -- it is in another unit
  SECOND_OF_DAY = 4,
  COUNT = 5,
}

export function tileStart(time: number, tile: number): number {
  return Math.floor(time / tile) * tile;
}
