import type { TextColumn } from '../../domain/batch.js';
import { NONE, type Arena } from '../../features/state/arena.js';
import type { EntityColumn } from '../../features/state/entity-column.js';
import type { EntityFormat } from '../../features/state/entity-format.js';
import { EntityTable, hashIds } from '../../features/state/entity-table.js';
import { SHARDS, type Chunks, type Compaction, type StateLease } from '../../ports/state-store.js';
import { entityKey, Reads, shardOfHash } from './chunks.js';

/** At `ints[2 * timeline + USED_AT]`: the number of the last batch that changed the entity. */
const USED_AT = -1;

/** What a cache's tables share. */
export interface CacheContext {
  readonly arena: Arena;
  readonly lease: StateLease;
  readonly partitions: ReadonlySet<number>;
  /** No other worker writes to the same state. */
  readonly isAlone: boolean;
  /** Counts the batches, from 1. */
  batch: number;
  /** By shard, the last batch that its snapshot includes. */
  readonly snapshotBatches: number[];
  /** Redis holds no entity that memory lacks, so a new one need not be looked for there. */
  isComplete: boolean;
  /** What others have written is read again if it was last read before this, by `performance.now()`. */
  staleBefore: number;
  /** Resolves once no write is under way. */
  readonly written: () => Promise<void>;
}

export interface Loaded {
  /** What features read, and add their payments to. */
  readonly column: EntityColumn;
  /** Where a shared entity's payments must be added as well. */
  readonly deltas?: EntityColumn;
  /** Entities newly found to have payments on another partition too. */
  readonly split: number;
}

/** One shard's changes to one kind of entity. */
export interface Changes {
  readonly replace?: Chunks;
  readonly append?: Chunks;
  readonly compact?: Compaction[];
  /** Takes what the write said of `append`, and of `compact`. */
  readonly confirm?: (appended: number[], compacted: number[]) => void;
}

/** The entities of one kind, such as cards, that are in memory. Notes lie before each timeline. */
export abstract class CachedEntities {
  protected readonly table: EntityTable;
  private readonly keyPrefix: string;
  /** By shard, the timelines that have changed since the last snapshot. */
  private readonly changed = Array.from({ length: SHARDS }, (): number[] => []);

  constructor(
    protected readonly entity: string,
    readonly format: EntityFormat,
    protected readonly context: CacheContext,
    noteCells: number,
  ) {
    this.table = new EntityTable(context.arena, noteCells);
    this.keyPrefix = entityKey(entity, '');
  }

  get bytes(): number {
    return this.table.bytes;
  }

  /** Every entity that is loaded counts as changed. */
  abstract load(ids: TextColumn, partitions: ArrayLike<number>): Promise<Loaded>;

  takeChanges(shard: number): Changes {
    return this.changesOf(this.changed[shard]!.splice(0));
  }

  /** When some of the entities, spread evenly over all, were last used. */
  sampleUses(oneIn: number): number[] {
    const { ints } = this.context.arena;
    return this.table.sample(oneIn).map((timeline) => ints[2 * timeline + USED_AT]!);
  }

  /** Takes a batch for each shard. */
  evictUsedThrough(batches: number[]): void {
    const { arena } = this.context;
    this.table.removeWhere((timeline, hash) => {
      if (arena.ints[2 * timeline + USED_AT]! > batches[shardOfHash(hash)]!) return false;
      this.release(timeline);
      return true;
    });
  }

  protected abstract changesOf(timelines: number[]): Changes;

  /** Gives back all of an entity's memory but its header. */
  protected release(timeline: number): void {
    this.format.clear(this.context.arena, timeline);
  }

  protected keyOf(timeline: number): string {
    return this.table.idOf(timeline, this.keyPrefix);
  }

  /** Each row's timeline. Those that were not in memory are empty, and are to be read. */
  protected find(ids: TextColumn): { timelines: Int32Array; missing: Reads<number> } {
    const { table, entity, changed } = this;
    const { arena, batch, snapshotBatches, isComplete } = this.context;
    const { hashes } = hashIds(ids);
    const timelines = table.findAll({ ids, hashes });
    const missing = new Reads<number>();
    for (let row = 0; row < ids.length; row++) {
      const id = ids[row];
      if (id == null) continue;
      const hash = hashes[row]!;
      const shard = shardOfHash(hash);
      // An earlier row may have added it.
      let timeline = timelines[row]! || table.find(id, hash);
      if (timeline === NONE) {
        timeline = table.add(id, hash);
        if (!isComplete) missing.add(shard, entityKey(entity, id), timeline);
      }
      timelines[row] = timeline;
      const note = 2 * timeline + USED_AT;
      if (arena.ints[note]! <= snapshotBatches[shard]!) changed[shard]!.push(timeline);
      arena.ints[note] = batch;
    }
    return { timelines, missing };
  }
}
