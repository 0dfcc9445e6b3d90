import type { Calendar } from './calendar.js';
import type { Timeline } from './timeline.js';
import type { Totals } from './totals.js';

export interface EntityState {
  /** What this partition has seen of the entity. */
  readonly own: Timeline;
  /** What the other partitions have. Only shared entities have any. */
  readonly peers: readonly Timeline[];
}

/** For each entity that features read, the state of each row's; null where the row has none. */
export type EntityStates = Record<string, (EntityState | null)[]>;

/** Everything that one batch reads and changes. */
export interface BatchState {
  readonly calendar: Calendar;
  readonly entities: EntityStates;
}

/** Adds what every partition has seen in (from, to] to `totals`. */
export function addUp(state: EntityState, totals: Totals, from: number, to: number): void {
  state.own.addUp(totals, from, to);
  for (const peer of state.peers) peer.addUp(totals, from, to);
}
