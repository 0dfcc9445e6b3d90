import { NONE, type Arena, type Relocation } from '../../domain/arena.js';
import { textEnd, textStart } from '../../domain/arena-text.js';
import type { TextColumn } from '../../domain/batch.js';
import { hashIds } from '../../domain/id-table.js';
import type { EntityColumn } from '../../features/state/entity-column.js';
import type { EntityFormat } from '../../features/state/entity-format.js';
import { EntityTable } from '../../features/state/entity-table.js';
import { entryCount, forEachTimeline } from '../../features/state/timeline-reading.js';
import { relocateTimeline } from '../../features/state/timeline-writing.js';
import { KeyList } from '../../ports/key-list.js';
import { SHARDS, type Chunks, type Compaction, type StateLease } from '../../ports/state-store.js';
import { entityKey, Reads, shardOfHash } from './chunks.js';

/**
 * At `ints[2 * timeline + USE]`: twice the number of the batch in hand when the entity was last
 * wanted, and `IS_CHANGED` until its next snapshot.
 */
const USE = -1;
const IS_CHANGED = 1;
const USUAL_KEY_BYTES = 24;

/** What a cache's tables share. */
export interface CacheContext {
  readonly arena: Arena;
  readonly lease: StateLease;
  readonly partitions: ReadonlySet<number>;
  /** No other worker writes to the same state. */
  readonly isAlone: boolean;
  /** Counts the batches, from 1. */
  batch: number;
  /** Redis holds no entity that memory lacks, so a new one need not be looked for there. */
  isComplete: boolean;
  /** What others have written is read again if it was last read before this, by `performance.now()`. */
  staleBefore: number;
  /** Resolves once no write is under way. */
  readonly written: () => Promise<void>;
}

/** A timeline for each row of a batch. */
export interface Found {
  readonly timelines: Int32Array;
  readonly hashes: Int32Array;
  /** Until it resolves, those that were not in memory are empty. */
  readonly read: Promise<unknown>;
}

export interface Loaded {
  /** What features read, and add their payments to. */
  readonly column: EntityColumn;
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
  /** The note that may hold the address of a second timeline. */
  protected abstract readonly companion: number;
  private readonly keyPrefix: string;
  /** By shard, the timelines that have changed since the last snapshot. */
  private readonly changed = Array.from({ length: SHARDS }, (): number[] => []);
  /** Resolves once all that `find` has asked for is in memory. */
  lastRead: Promise<unknown> = Promise.resolve();

  constructor(
    entity: string,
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

  /** Starts to read the entities that are not in memory. It changes none. */
  find(ids: TextColumn): Found {
    const { arena, lease, batch, isComplete } = this.context;
    const hashed = hashIds(ids);
    const { hashes } = hashed;
    const missing = new Reads<number>();
    const timelines = this.table.findOrAddAll(hashed, (timeline, row) => {
      if (!isComplete) missing.add(shardOfHash(hashes[row]!), this.keyPrefix + ids[row]!, timeline);
    });
    const { ints } = arena;
    for (let row = 0; row < timelines.length; row++) {
      const use = 2 * timelines[row]! + USE;
      if (timelines[row] !== NONE) ints[use] = 2 * batch + (ints[use]! & IS_CHANGED);
    }
    const now = performance.now();
    const own = missing.run(lease, (timeline, value) => this.fill(timeline, value, now));
    // An earlier call may still be reading some of them.
    const read = (this.lastRead = Promise.all([this.lastRead, own]).then(() => undefined));
    read.catch(() => undefined); // It may fail before it is awaited.
    return { timelines, hashes, read };
  }

  /** Every entity that is loaded counts as changed. */
  async load({ timelines, hashes, read }: Found, partitions: ArrayLike<number>): Promise<Loaded> {
    await read;
    const { ints } = this.context.arena;
    const changedNow = 2 * this.context.batch + IS_CHANGED;
    for (let row = 0; row < timelines.length; row++) {
      const timeline = timelines[row]!;
      if (timeline === NONE) continue;
      const use = 2 * timeline + USE;
      if (!(ints[use]! & IS_CHANGED)) this.changed[shardOfHash(hashes[row]!)]!.push(timeline);
      ints[use] = changedNow;
    }
    return this.open(timelines, partitions);
  }

  takeChanges(shard: number): Changes {
    const { ints } = this.context.arena;
    const timelines = this.changed[shard]!.splice(0);
    for (const timeline of timelines) ints[2 * timeline + USE]! &= ~IS_CHANGED;
    return this.changesOf(timelines);
  }

  /** Some of the entities, spread evenly over all, each with its size as stored. */
  sample(oneIn: number, through: number[]): { idleness: number; bytes: number }[] {
    return this.table.sample(oneIn).map(({ record, hash }) => ({
      idleness: this.idlenessOf(record, through[shardOfHash(hash)]!),
      bytes: this.format.sizeOf(this.context.arena, record),
    }));
  }

  /** `through` has, for each shard, the last batch whose entities may go. */
  evict(idlerThan: number, through: number[]): void {
    const idle = this.table.takeOutWhere(
      (timeline, hash) => this.idlenessOf(timeline, through[shardOfHash(hash)]!) > idlerThan,
    );
    forEachTimeline(this.context.arena, idle, this.giveBack);
  }

  /** Follows a compaction of the arena. No read or write may be under way. */
  relocate(moved: Relocation): void {
    const { arena } = this.context;
    this.table.relocate(moved);
    this.changed.forEach((timelines, shard) => (this.changed[shard] = timelines.map(moved)));
    forEachTimeline(arena, [...this.table], (timeline) => {
      relocateTimeline(arena, timeline, moved);
      const note = 2 * timeline + this.companion;
      if (arena.ints[note] === NONE) return;
      relocateTimeline(arena, (arena.ints[note] = moved(arena.ints[note]!)), moved);
    });
  }

  /** Sets an empty timeline to the value that Redis had, by `performance.now()`, at `readAt`. */
  protected abstract fill(timeline: number, value: Buffer | null, readAt: number): void;

  /** Makes them ready for a batch's payments, with what other workers have added. */
  protected abstract open(timelines: Int32Array, partitions: ArrayLike<number>): Promise<Loaded>;

  protected abstract changesOf(timelines: number[]): Changes;

  /** Gives back all of an entity's memory but its header. */
  protected release(timeline: number): void {
    this.format.clear(this.context.arena, timeline);
  }

  protected keysOf(timelines: number[]): KeyList {
    const { table, keyPrefix } = this;
    const { arena } = this.context;
    const keys = new KeyList(USUAL_KEY_BYTES * timelines.length);
    for (const timeline of timelines) {
      const id = table.idAt(timeline);
      if (!keys.addAscii(keyPrefix, arena.octets, textStart(id), textEnd(arena, id)))
        keys.add(this.keyOf(timeline));
    }
    return keys;
  }

  protected keyOf(timeline: number): string {
    return this.table.idOf(timeline, this.keyPrefix);
  }

  /** Made once, so that V8 keeps its machine code between evictions. */
  private readonly giveBack = (timeline: number): void => {
    this.release(timeline);
    this.table.giveBack(timeline);
  };

  /**
   * The batches since its last use, or 0 if it must stay. An entity with a long timeline is wanted more
   * often and costs more to read again, so they count for less on both grounds.
   */
  private idlenessOf(timeline: number, through: number): number {
    const { arena, batch } = this.context;
    const usedAt = arena.ints[2 * timeline + USE]! >> 1;
    const entries = 1 + entryCount(arena, timeline);
    return usedAt > through ? 0 : (1 + batch - usedAt) / (entries * entries);
  }
}
