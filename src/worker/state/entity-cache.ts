import { Arena, NONE } from '../../features/state/arena.js';
import type { EntityStates } from '../../features/state/batch-state.js';
import type { TimelineColumn } from '../../features/state/entity-column.js';
import { EntityTable, type HashedIds } from '../../features/state/entity-table.js';
import type { StateEntry, StateLease } from '../../ports/state-store.js';
import { ALONE_AMONG, APPLIED, IS_CHANGED, NOTE_CELLS, ORDINAL } from './entity-notes.js';
import {
  decodeEntity,
  encodedSize,
  encodeEntity,
  restoreEntity,
  type StoredEntity,
} from './stored-entity.js';
import { decodeCurrent, viewOf } from './stored-values.js';

export function entityKey(entity: string, id: string): string {
  return `${entity}:${id}`;
}

/**
 * One partition's entities in memory, in front of its checkpoint in Redis. It only grows. A full one
 * is checkpointed and dropped whole, so a timeline stays valid for as long as anyone holds it.
 */
export class EntityCache {
  readonly arena: Arena;
  private readonly kinds = new Map<string, { table: EntityTable; changed: number[] }>();

  constructor(
    entities: Iterable<string>,
    private readonly lease: StateLease,
    private readonly generation: number,
    expectedBytes: number,
  ) {
    this.arena = new Arena(expectedBytes);
    for (const entity of entities) {
      this.kinds.set(entity, { table: new EntityTable(this.arena, NOTE_CELLS), changed: [] });
    }
  }

  get bytes(): number {
    return [...this.kinds.values()].reduce((sum, { table }) => sum + table.bytes, this.arena.bytes);
  }

  /** Each row's timeline. Those that are not in memory come from Redis, in one read. */
  async load(entity: string, hashed: HashedIds): Promise<TimelineColumn> {
    const { table } = this.kinds.get(entity)!;
    const { ids, hashes } = hashed;
    const timelines = table.findAll(hashed);
    const missing: number[] = [];
    for (let row = 0; row < ids.length; row++) {
      if (timelines[row] === NONE && ids[row] !== null) missing.push(row);
    }
    if (missing.length > 0) {
      const values = await this.lease.read(missing.map((row) => entityKey(entity, ids[row]!)));
      missing.forEach((row, at) => {
        const [id, hash] = [ids[row]!, hashes[row]!];
        // An earlier row may have added it, or another partition while we waited.
        timelines[row] = table.find(id, hash) || this.add(table, id, hash, values[at]);
      });
    }
    return { arena: this.arena, timelines };
  }

  /** As it would be stored now. Null unless it is in memory, and has had a payment. */
  peek(entity: string, id: string): StoredEntity | null {
    const timeline = this.kinds.get(entity)!.table.find(id);
    if (timeline === NONE || this.appliedTo(timeline) === 0) return null;
    return decodeEntity(this.encode([timeline]).bytes);
  }

  /** The sequence number of the last transaction that the timeline includes. */
  appliedTo(timeline: number): number {
    return this.arena.doubles[timeline + APPLIED]!;
  }

  /** Notes that these entities now include every transaction up to `sequence`. */
  markApplied(entities: EntityStates, sequence: number): void {
    const { doubles, ints } = this.arena;
    for (const [entity, { changed }] of this.kinds) {
      const { timelines } = entities[entity]!.own;
      for (let row = 0; row < timelines.length; row++) {
        const timeline = timelines[row]!;
        if (timeline === NONE || doubles[timeline + APPLIED]! >= sequence) continue;
        doubles[timeline + APPLIED] = sequence;
        if (!ints[2 * timeline + IS_CHANGED]) changed.push(timeline);
        ints[2 * timeline + IS_CHANGED] = 1;
      }
    }
  }

  /** A snapshot of what has changed since the last one. Each entry is made only as it is read. */
  takeChanges(): Iterable<StateEntry> {
    const snapshots = [...this.kinds].map(([entity, { table, changed }]) => {
      const timelines = changed.splice(0);
      for (const timeline of timelines) this.arena.ints[2 * timeline + IS_CHANGED] = 0;
      return { entity, table, timelines, ...this.encode(timelines) };
    });
    return {
      *[Symbol.iterator](): Generator<StateEntry> {
        for (const { entity, table, timelines, bytes, ends } of snapshots) {
          for (let at = 0; at < timelines.length; at++) {
            const key = entityKey(entity, table.idOf(timelines[at]!));
            yield [key, bytes.subarray(at === 0 ? 0 : ends[at - 1], ends[at])];
          }
        }
      },
    };
  }

  private add(table: EntityTable, id: string, hash: number, value?: Buffer | null): number {
    const stored = decodeCurrent(decodeEntity, value, this.generation);
    const timeline = table.add(id, hash);
    this.arena.ints[2 * timeline + ORDINAL] = table.size;
    if (stored) {
      restoreEntity(stored, this.arena, timeline);
      this.arena.doubles[timeline + APPLIED] = stored.applied;
      this.arena.ints[2 * timeline + ALONE_AMONG] = stored.aloneAmong;
    }
    return timeline;
  }

  private encode(timelines: number[]): { bytes: Buffer; ends: Uint32Array } {
    const { arena, generation } = this;
    const size = timelines.reduce((sum, timeline) => sum + encodedSize(arena, timeline), 0);
    const bytes = Buffer.allocUnsafe(size);
    const view = viewOf(bytes);
    const ends = new Uint32Array(timelines.length);
    let end = 0;
    timelines.forEach((timeline, at) => {
      const aloneAmong = arena.ints[2 * timeline + ALONE_AMONG]!;
      const head = { generation, applied: this.appliedTo(timeline), aloneAmong };
      ends[at] = end = encodeEntity(arena, timeline, head, view, end);
    });
    return { bytes, ends };
  }
}
