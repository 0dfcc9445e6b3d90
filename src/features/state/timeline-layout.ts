/**
 * How a timeline lies in an arena. Its address is that of a header, which never moves. The header
 * points to a block of entries in time order: first tiles, which each total a stretch of time and
 * are dated at its start, then single payments.
 */
export const HEADER_CELLS = 5;

/** Addresses, at `ints[2 * timeline + field]`. The entries run from `START` up to `END`. */
export const START = 0;
export const END = 1;
export const PAYMENTS_START = 2;
export const BLOCK_START = 3;
export const BLOCK_END = 4;
/** Of three cells: a time, a latitude and a longitude. */
export const PLACE = 5;
/** At `doubles[timeline + ALERTED_AT]`. */
export const ALERTED_AT = 3;
/** At `ints[2 * timeline + PARTS]`: the first of the lists that kinds of feature keep. */
export const PARTS = 8;

/** An entry's cells. Its time is at `doubles[entry]`. */
export const STRIDE = 4;
export const SUM = 1;
export const SQUARES = 2;
/** At `ints[2 * entry + field]`. */
export const COUNT = 6;
export const SECOND_OF_DAY = 7;

export function tileStart(time: number, tile: number): number {
  return Math.floor(time / tile) * tile;
}
