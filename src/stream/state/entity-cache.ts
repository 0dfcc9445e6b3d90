import type { TransactionBatch } from '../../domain/batch.js';
import type { EntityState } from '../../features/state/batch-state.js';
import { Timeline } from '../../features/state/timeline.js';
import type { StateEntry, StateLease } from '../ports/state-store.js';
import { decodeCurrent, decodeEntity, encodeEntity } from './stored-values.js';

/** Roughly what V8 spends on a timeline beside its numbers, and on each number with room to grow. */
const TIMELINE_BYTES = 300;
const NUMBER_BYTES = 11;

export function weighTimeline({ entries }: Timeline): number {
  return TIMELINE_BYTES + entries.length * NUMBER_BYTES;
}

export class CachedEntity implements EntityState {
  own = new Timeline();
  peers: readonly Timeline[] = [];
  peersReadAt = -Infinity;
  /** See `StoredEntity`. */
  aloneAmong = 0;
  /** The timeline includes the partition's transactions up to this sequence number. */
  applied = 0;
  dirty = false;
  bytes = 0;
  /** What the copies among `peers` weigh. The others belong to another partition's cache. */
  peerBytes = 0;

  constructor(
    readonly entity: string,
    readonly id: string,
  ) {}

  get key(): string {
    return `${this.entity}:${this.id}`;
  }
}

/** The caches of a worker's own partitions, by partition, once each is restored. */
export type Siblings = Map<number, EntityCache>;

export type CachedEntities = Record<string, (CachedEntity | null)[]>;

/** One partition's entities in memory, in front of its checkpoint in Redis. */
export class EntityCache {
  bytes = 0;
  private readonly known: Map<string, Map<string, CachedEntity>>;
  private dirty: CachedEntity[] = [];

  constructor(
    entities: string[],
    private readonly lease: StateLease,
    private readonly generation: number,
  ) {
    this.known = new Map(entities.map((entity) => [entity, new Map<string, CachedEntity>()]));
  }

  /** Each row's entities. Those that are not in memory come from Redis, in one read. */
  async load(batch: TransactionBatch): Promise<CachedEntities> {
    const loaded: CachedEntities = {};
    const missing: CachedEntity[] = [];
    for (const [entity, known] of this.known) {
      loaded[entity] = batch.entities[entity]!.map((id) => {
        if (id === null) return null;
        let cached = known.get(id);
        if (!cached) {
          known.set(id, (cached = new CachedEntity(entity, id)));
          missing.push(cached);
        }
        return cached;
      });
    }
    if (missing.length > 0) await this.fill(missing);
    return loaded;
  }

  /** For another partition of this worker. Undefined if it would have to ask Redis. */
  lend({ entity, id }: CachedEntity): Timeline | undefined {
    const cached = this.known.get(entity)?.get(id);
    return cached?.applied ? cached.own : undefined;
  }

  /** Notes that these entities now include every transaction up to `sequence`. */
  markApplied(entities: CachedEntities, sequence: number): void {
    for (const column of Object.values(entities)) {
      for (const cached of column) {
        if (!cached || cached.applied >= sequence) continue;
        cached.applied = sequence;
        if (!cached.dirty) this.dirty.push(cached);
        cached.dirty = true;
        this.weigh(cached);
      }
    }
  }

  /** A snapshot of the entities that have changed since the last one. */
  takeChanges(): StateEntry[] {
    const { dirty, generation } = this;
    this.dirty = [];
    return dirty.map((cached) => {
      cached.dirty = false;
      return [cached.key, encodeEntity(cached, { generation, applied: cached.applied })];
    });
  }

  /** Forgets those that have waited longest. Call it only when Redis holds every change. */
  shrinkTo(bytes: number): void {
    const all = [...this.known.values()].flatMap((known) => [...known.values()]);
    let through = -1;
    let left = this.bytes;
    for (const cached of all.sort((a, b) => a.applied - b.applied)) {
      if (left <= bytes) break;
      left -= cached.bytes;
      through = cached.applied;
    }
    for (const known of this.known.values()) {
      for (const [id, cached] of known) {
        if (cached.applied > through) continue;
        known.delete(id);
        this.bytes -= cached.bytes;
      }
    }
  }

  private async fill(missing: CachedEntity[]): Promise<void> {
    const values = await this.lease.read(missing.map(({ key }) => key));
    missing.forEach((cached, index) => {
      const stored = decodeCurrent(decodeEntity, values[index], this.generation);
      if (!stored) return;
      cached.own = stored.value.own;
      cached.aloneAmong = stored.value.aloneAmong;
      cached.applied = stored.applied;
      this.weigh(cached);
    });
  }

  private weigh(cached: CachedEntity): void {
    const bytes = weighTimeline(cached.own) + cached.peerBytes;
    this.bytes += bytes - cached.bytes;
    cached.bytes = bytes;
  }
}
