/** What the stream notes of a cached entity, in the cells before its timeline. All start as zero. */
export const NOTE_CELLS = 4;

/** At `doubles[timeline + note]`. The timeline includes transactions up to this sequence number. */
export const APPLIED = -1;
/** When `COPY` was last read, by `performance.now()`. */
export const COPIED_AT = -2;

/** At `ints[2 * timeline + note]`. A timeline that totals what other partitions have stored. */
export const COPY = -5;
/** See `EntityHead`. */
export const ALONE_AMONG = -6;
/** 1 from a change until the next checkpoint. */
export const IS_CHANGED = -7;
/** Counts the entities of its kind in the cache, from 1. */
export const ORDINAL = -8;
