import type { EntityState } from './batch-state.js';
import type { Timeline } from './timeline.js';

const NUMBERS_A_CACHE_LINE = 8;
/** Of a longer timeline, the processor's own prefetcher finds the rest. */
const MOST_NUMBERS = 64 * NUMBERS_A_CACHE_LINE;

const timelines: Timeline[] = [];
const arrays: number[][] = [];

/**
 * Pulls some rows' timelines into the processor's cache. Features follow one pointer after another
 * and wait for each; here every loop's reads are independent, so their waits overlap. The result
 * means nothing, and only keeps the reads from being optimised away.
 */
export function prefetch(states: (EntityState | null)[], start: number, end: number): number {
  let count = 0;
  let sum = 0;
  for (let row = start; row < end; row++) sum += states[row]?.peers.length ?? 0;
  for (let row = start; row < end; row++) {
    const state = states[row];
    if (!state) continue;
    timelines[count++] = state.own;
    for (const peer of state.peers) timelines[count++] = peer;
  }
  for (let i = 0; i < count; i++) arrays[i] = timelines[i]!.entries;
  for (let i = 0; i < count; i++) sum += arrays[i]!.length;
  for (let i = 0; i < count; i++) if (arrays[i]!.length > 0) sum += arrays[i]![0]!;
  for (let i = 0; i < count; i++) {
    const entries = arrays[i]!;
    const first = Math.max(0, entries.length - MOST_NUMBERS);
    for (let at = entries.length - 1; at > first; at -= NUMBERS_A_CACHE_LINE) sum += entries[at]!;
  }
  return sum;
}
