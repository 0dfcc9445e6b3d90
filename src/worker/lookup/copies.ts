import type { Arena } from '../../features/state/arena.js';
import { EntityColumn } from '../../features/state/entity-column.js';
import { newTimeline } from '../../features/state/timeline-writing.js';
import { restoreEntity, type StoredEntity } from '../state/stored-entity.js';

/** One entity as each partition has checkpointed it; null where it has none. */
export type Holdings = (StoredEntity | null)[];

export interface Wanted {
  readonly key: string;
  readonly holdings: Holdings;
  /** The partition whose owner would decide the row. */
  readonly home: number;
  /** Rows of one group and home share a copy. */
  readonly group: number;
}

/**
 * The partition whose owner would see a key entity's next payment. One that is known to hold it
 * alone knows better than the partitioner setting, which need not match the user's producers.
 */
export function homeOf(holdings: Holdings, byPartitioner: number): number {
  if (holdings[byPartitioner]) return byPartitioner;
  const alone = holdings.findIndex((held) => held?.aloneAmong === holdings.length);
  return alone >= 0 ? alone : byPartitioner;
}

/** Each row's entity as the owner of its home would hold it. */
export function copyColumn(arena: Arena, rows: (Wanted | null)[]): EntityColumn {
  const known = new Map<string, number[]>();
  const parts = [new Int32Array(rows.length)];
  rows.forEach((wanted, row) => {
    if (!wanted) return;
    const name = `${wanted.group} ${wanted.home} ${wanted.key}`;
    let copies = known.get(name);
    if (!copies) known.set(name, (copies = copiesFor(arena, wanted)));
    copies.forEach((copy, part) => {
      (parts[part] ??= new Int32Array(rows.length))[row] = copy;
    });
  });
  const [own, ...peers] = parts.map((timelines) => ({ arena, timelines }));
  return new EntityColumn(own!, peers);
}

/** The home's timeline, and then the others'. */
function copiesFor(arena: Arena, { holdings, home }: Wanted): number[] {
  const own = holdings[home];
  const isAlone = own?.aloneAmong === holdings.length;
  const others = isAlone ? [] : holdings.filter((held) => held && held !== own);
  return [own, ...others].map((stored) => {
    const timeline = newTimeline(arena);
    if (stored) restoreEntity(stored, arena, timeline);
    return timeline;
  });
}
