import { NONE } from '../../features/state/arena.js';
import type { TimelineColumn } from '../../features/state/entity-column.js';
import type { HashedIds } from '../../features/state/entity-table.js';
import type { EntityCache } from './entity-cache.js';
import { ORDINAL } from './entity-notes.js';

/** Each row's `ORDINAL`, or 0. */
export function ordinalsOf({ arena: { ints }, timelines }: TimelineColumn): Int32Array {
  const ordinals = new Int32Array(timelines.length);
  for (let row = 0; row < timelines.length; row++) {
    if (timelines[row] !== NONE) ordinals[row] = ints[2 * timelines[row]! + ORDINAL]!;
  }
  return ordinals;
}

/** Where one cache's entities lie in another, so that each is looked up there only once. */
export class SiblingLinks {
  /** By ordinal. */
  private addresses = new Int32Array(0);

  async follow(
    sibling: EntityCache,
    entity: string,
    hashed: HashedIds,
    ordinals: Int32Array,
  ): Promise<TimelineColumn> {
    const timelines = new Int32Array(ordinals.length);
    const unlinked: number[] = [];
    for (let row = 0; row < ordinals.length; row++) {
      timelines[row] = this.addresses[ordinals[row]!] ?? NONE;
      if (timelines[row] === NONE && ordinals[row] !== 0) unlinked.push(row);
    }
    const found = await sibling.load(entity, {
      ids: unlinked.map((row) => hashed.ids[row]!),
      hashes: Int32Array.from(unlinked.map((row) => hashed.hashes[row]!)),
    });
    unlinked.forEach((row, at) =>
      this.link(ordinals[row]!, (timelines[row] = found.timelines[at]!)),
    );
    return { arena: sibling.arena, timelines };
  }

  private link(ordinal: number, address: number): void {
    if (ordinal >= this.addresses.length) {
      const longer = new Int32Array(2 * ordinal);
      longer.set(this.addresses);
      this.addresses = longer;
    }
    this.addresses[ordinal] = address;
  }
}
