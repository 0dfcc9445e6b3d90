import type { Calendar } from './calendar.js';
import type { LabelIndex } from './label-index.js';
import type { Timeline } from './timeline.js';
import type { Totals } from './totals.js';

export interface EntityState {
  /** What this partition has seen of the entity. */
  readonly own: Timeline;
  /** What the other partitions have. A key entity has any only if it has moved between them. */
  readonly peers: readonly Timeline[];
}

/** For each entity that features read, the state of each row's; null where the row has none. */
export type EntityStates = Record<string, (EntityState | null)[]>;

/** Everything that one batch reads and changes. */
export interface BatchState {
  readonly calendar: Calendar;
  readonly entities: EntityStates;
  readonly labels: LabelIndex;
}

/** Adds what every partition has seen in (from, to] to `totals`. */
export function addUp(state: EntityState, totals: Totals, from: number, to: number): void {
  state.own.addUp(totals, from, to);
  for (const peer of state.peers) peer.addUp(totals, from, to);
}

/** The time of the last entry at or before `time` on any partition, or minus infinity. */
export function latestThrough(state: EntityState, time: number): number {
  let latest = state.own.latestThrough(time);
  for (const peer of state.peers) latest = Math.max(latest, peer.latestThrough(time));
  return latest;
}

/** How many payments in (from, to] on any partition were larger than `limit`. */
export function countAbove(state: EntityState, limit: number, from: number, to: number): number {
  let count = state.own.countAbove(limit, from, to);
  for (const peer of state.peers) count += peer.countAbove(limit, from, to);
  return count;
}

/** Sets `windows` to what every partition has seen in (end - length, end], for each length. */
export function totalWindows(
  state: EntityState,
  windows: Totals[],
  lengths: number[],
  end: number,
): void {
  for (const totals of windows) totals.reset();
  state.own.addUpNested(windows, lengths, end);
  for (const peer of state.peers) peer.addUpNested(windows, lengths, end);
}
