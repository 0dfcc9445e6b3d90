import type { TextColumn, TransactionBatch } from '../../domain/batch.js';
import type { FeatureEngine } from '../../features/feature-engine.js';
import { Arena } from '../../features/state/arena.js';
import type { EntityStates } from '../../features/state/batch-state.js';
import { EntityColumn } from '../../features/state/entity-column.js';
import { SHARDS } from '../../ports/state-store.js';
import type { CachedEntities, CacheContext, Changes, Loaded } from './cached-entities.js';
import { OwnedEntities } from './owned-entities.js';
import { SharedEntities } from './shared-entities.js';

/** An eviction frees about this share of the entities. */
const EVICTED_SHARE = 0.3;
const SAMPLE_ONE_IN = 61;

/** Whether a row is to be applied to an entity. */
export type RowFilter = (row: number, entity: string, id: string) => boolean;

export interface LoadedEntities {
  readonly entities: EntityStates;
  readonly split: number;
}

/** A worker's entities in memory, in front of their checkpoint in Redis. */
export class EntityCache {
  readonly context: CacheContext;
  private readonly kinds = new Map<string, CachedEntities>();
  /** By shard, the last batch that Redis includes. */
  private readonly savedBatches = new Array<number>(SHARDS).fill(0);

  constructor(
    private readonly features: FeatureEngine,
    shared: Pick<CacheContext, 'lease' | 'partitions' | 'isAlone' | 'isComplete' | 'written'>,
    expectedBytes: number,
  ) {
    const arena = new Arena(expectedBytes);
    const snapshotBatches = [...this.savedBatches];
    this.context = { ...shared, arena, batch: 0, snapshotBatches, staleBefore: -Infinity };
    for (const entity of features.limits.keys()) {
      const Kind = features.isShared(entity) ? SharedEntities : OwnedEntities;
      this.kinds.set(entity, new Kind(entity, features.formatOf(entity), this.context));
    }
  }

  /** In use. */
  get bytes(): number {
    return this.tableBytes + this.context.arena.bytes;
  }

  /** In use, or free in sizes that may not be wanted again. */
  get heldBytes(): number {
    return this.tableBytes + this.context.arena.heldBytes;
  }

  /** The caller must add the batch's payments to what it gets, before the next call or snapshot. */
  async load(
    batch: TransactionBatch,
    partitions: ArrayLike<number>,
    filter?: RowFilter,
  ): Promise<LoadedEntities> {
    const { features } = this;
    this.context.batch++;
    const loads = [...this.kinds].map(([entity, kind]): Promise<Loaded> => {
      const ids = features.idsOf(entity, batch);
      const wanted =
        filter && ids.map((id, row) => (id !== null && filter(row, entity, id) ? id : null));
      return kind.load(wanted ?? ids, partitions);
    });
    const loaded = await Promise.all(loads);

    const names = [...this.kinds.keys()];
    const statesOf = (pick: (each: Loaded) => EntityColumn): EntityStates =>
      Object.fromEntries(loaded.map((each, at) => [names[at]!, pick(each)]));
    if (loaded.some(({ deltas }) => deltas)) {
      const none = new EntityColumn({
        arena: this.context.arena,
        timelines: new Int32Array(batch.size),
      });
      features.replayEntities(
        batch,
        statesOf(({ deltas }) => deltas ?? none),
      );
    }
    const split = Math.max(0, ...loaded.map((each) => each.split));
    return { entities: statesOf(({ column }) => column), split };
  }

  /** Adds state from elsewhere to these entities. */
  async merge(
    entity: string,
    ids: TextColumn,
    states: DataView[],
    partition: number,
  ): Promise<void> {
    const kind = this.kinds.get(entity);
    if (!kind) return;
    this.context.batch++;
    const { column, deltas } = await kind.load(ids, new Int32Array(ids.length).fill(partition));
    for (const { own } of deltas ? [column, deltas] : [column]) {
      states.forEach((view, row) => {
        kind.format.merge(own.arena, own.timelines[row]!, view, 0, view.byteLength);
      });
    }
  }

  /** What has changed in a shard since its last snapshot. */
  takeChanges(shard: number): Changes[] {
    const { batch, snapshotBatches } = this.context;
    snapshotBatches[shard] = batch;
    const confirm = (): void => void (this.savedBatches[shard] = batch);
    return [...[...this.kinds.values()].map((kind) => kind.takeChanges(shard)), { confirm }];
  }

  /** Drops those that have been unused for longest, but none that Redis may lack a change of. */
  evict(): void {
    this.context.isComplete = false;
    const kinds = [...this.kinds.values()];
    const uses = Int32Array.from(kinds.flatMap((kind) => kind.sampleUses(SAMPLE_ONE_IN))).sort();
    const unused = uses[Math.floor(uses.length * EVICTED_SHARE)] ?? Infinity;
    const through = this.savedBatches.map((saved) => Math.min(saved, unused));
    for (const kind of kinds) kind.evictUsedThrough(through);
  }

  private get tableBytes(): number {
    return [...this.kinds.values()].reduce((sum, { bytes }) => sum + bytes, 0);
  }
}
