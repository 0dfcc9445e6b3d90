import { Arena } from '../../domain/arena.js';
import type { TextColumn, TransactionBatch } from '../../domain/batch.js';
import type { FeatureEngine } from '../../features/feature-engine.js';
import type { EntityStates } from '../../features/state/batch-state.js';
import { SHARDS } from '../../ports/state-store.js';
import type { CachedEntities, CacheContext, Changes, Found } from './cached-entities.js';
import { OwnedEntities } from './owned-entities.js';
import { SharedEntities } from './shared-entities.js';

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
  /** By their ids, the batches that have been read ahead, each with the number of the one in hand then. */
  private readonly ahead = new Map<string[], { found: Found[]; batch: number }>();
  private isCompacting = false;

  constructor(
    private readonly features: FeatureEngine,
    shared: Pick<CacheContext, 'lease' | 'partitions' | 'isAlone' | 'isComplete' | 'written'>,
    expectedBytes: number,
  ) {
    const arena = new Arena(expectedBytes);
    this.context = { ...shared, arena, batch: 0, staleBefore: -Infinity };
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

  /** Lets Redis read a batch's entities while earlier batches are computed. `load` must follow. */
  readAhead(batch: TransactionBatch): void {
    if (this.isCompacting) return;
    this.ahead.set(batch.ids, { found: this.find(batch), batch: this.context.batch });
  }

  /** The caller must add the batch's payments to what it gets, before the next call or snapshot. */
  async load(
    batch: TransactionBatch,
    partitions: ArrayLike<number>,
    filter?: RowFilter,
  ): Promise<LoadedEntities> {
    this.context.batch++;
    const found = this.ahead.get(batch.ids)?.found ?? this.find(batch, filter);
    this.ahead.delete(batch.ids);
    const loads = [...this.kinds.values()].map((kind, at) => kind.load(found[at]!, partitions));
    const loaded = await Promise.all(loads);

    const names = [...this.kinds.keys()];
    const entities = Object.fromEntries(loaded.map(({ column }, at) => [names[at]!, column]));
    const split = Math.max(0, ...loaded.map((each) => each.split));
    return { entities, split };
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
    const partitions = new Int32Array(ids.length).fill(partition);
    const { own, deltas } = (await kind.load(kind.find(ids), partitions)).column;
    for (const { arena, timelines } of deltas ? [own, deltas] : [own]) {
      states.forEach((view, row) => {
        kind.format.merge(arena, timelines[row]!, view, 0, view.byteLength);
      });
    }
  }

  /** What has changed in a shard since its last snapshot. */
  takeChanges(shard: number): Changes[] {
    const { batch } = this.context;
    const confirm = (): void => void (this.savedBatches[shard] = batch);
    return [...[...this.kinds.values()].map((kind) => kind.takeChanges(shard)), { confirm }];
  }

  /** How idle an entity may be, if about so many bytes are to be left. */
  idlenessLeaving(bytesLeft: number): number {
    const through = this.evictableBatches();
    const samples = [...this.kinds.values()].flatMap((kind) => kind.sample(SAMPLE_ONE_IN, through));
    const sampled = samples.reduce((sum, { bytes }) => sum + bytes, 0);
    let excess = sampled * (1 - bytesLeft / this.bytes);
    samples.sort((a, b) => b.idleness - a.idleness);
    const last = samples.find(({ bytes }) => (excess -= bytes) <= 0)?.idleness ?? 0;
    return samples.find(({ idleness }) => idleness < last)?.idleness ?? 0;
  }

  /** It keeps any entity that Redis may lack a change of, or that a batch waits for. */
  evict(idlerThan: number): void {
    this.context.isComplete = false;
    const through = this.evictableBatches();
    for (const kind of this.kinds.values()) kind.evict(idlerThan, through);
  }

  /** Makes its free memory one piece. No write may be under way, and no loaded batch in use. */
  async compact(): Promise<void> {
    this.isCompacting = true;
    await Promise.all([...this.kinds.values()].map(({ lastRead }) => lastRead));
    // Their batches will look for them again.
    this.ahead.clear();
    const moved = this.context.arena.compact();
    for (const kind of this.kinds.values()) kind.relocate(moved);
    this.isCompacting = false;
  }

  private get tableBytes(): number {
    return [...this.kinds.values()].reduce((sum, { bytes }) => sum + bytes, 0);
  }

  /** By shard, the last batch whose entities may go. */
  private evictableBatches(): number[] {
    const wanted = Math.min(...[...this.ahead.values()].map(({ batch }) => batch));
    return this.savedBatches.map((saved) => Math.min(saved, wanted - 1));
  }

  private find(batch: TransactionBatch, filter?: RowFilter): Found[] {
    return [...this.kinds].map(([entity, kind]) => {
      const ids = this.features.idsOf(entity, batch);
      const wanted =
        filter && ids.map((id, row) => (id !== null && filter(row, entity, id) ? id : null));
      return kind.find(wanted ?? ids);
    });
  }
}
