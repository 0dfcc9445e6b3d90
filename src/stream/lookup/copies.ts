import type { EntityState } from '../../features/state/batch-state.js';
import { Timeline } from '../../features/state/timeline.js';
import type { StoredEntity } from '../state/stored-values.js';

/** One entity as each partition has checkpointed it; null where it has none. */
export type Holdings = (StoredEntity | null)[];

/**
 * The partition whose owner would see a key entity's next payment. One that is known to hold it
 * alone knows better than the partitioner setting, which need not match the user's producers.
 */
export function homeOf(holdings: Holdings, byPartitioner: number): number {
  if (holdings[byPartitioner]) return byPartitioner;
  const alone = holdings.findIndex((held) => held?.aloneAmong === holdings.length);
  return alone >= 0 ? alone : byPartitioner;
}

/** The entity as the owner of `home` would hold it. Deciding changes only `own`, so that is copied. */
export function copyFor(holdings: Holdings, home: number): EntityState {
  const held = holdings[home];
  const peers: Timeline[] = [];
  if (held?.aloneAmong !== holdings.length) {
    for (const other of holdings) if (other && other !== held) peers.push(other.own);
  }
  const own = Object.assign(new Timeline(), held?.own, {
    entries: held?.own.entries.slice() ?? [],
  });
  return { own, peers };
}
