import type { TransactionBatch } from '../../domain/batch.js';
import { millis, SECOND } from '../../domain/duration.js';
import { FraudlineError } from '../../domain/errors.js';
import type { FeatureEngine } from '../../features/feature-engine.js';
import { TimeOfDayHistograms } from '../../features/state/time-of-day-histograms.js';
import type { PartitionClaim } from '../../ports/consumer-group.js';
import { SHARDS, type StateLease } from '../../ports/state-store.js';
import type { WorkerContext } from '../context.js';
import type { Changes } from './cached-entities.js';
import { Checkpoints, type BatchProgress } from './checkpoints.js';
import { EntityCache, type LoadedEntities } from './entity-cache.js';
import type { HistoryPosition } from './history-position.js';
import { encodeHistograms, HISTOGRAMS_SHARD, readHistograms } from './stored-histograms.js';

const MEGABYTE = 2 ** 20;
/** Of `cacheMegabytes`: what entities may take, however much the recent ids do. */
const MIN_ENTITY_SHARE = 1 / 3;
/** Of the cache's budget: what may be added between a shard's writes, as it cannot be evicted. */
const UNSAVED_SHARE = 0.4;
/** Once it has evicted, room for busy entities is worth more writes. */
const UNSAVED_SHARE_WHEN_FULL = 0.17;
/** Of the budget: what a full cache leaves for gaps. With more of them, it is compacted. */
const GAP_SHARE = 0.12;
/** Of the budget: what an eviction aims to leave. */
const KEPT_SHARE = 0.74;
/**
 * In a backlog that no other worker shares, a longer wait writes each busy entity less often. The
 * shards then take turns, so that Redis works beside the worker and not in bursts.
 */
const BACKLOG_CHECKPOINT_MS = 5 * SECOND;
/** In `peerRefresh`. Others' histograms are large, and matter only when a day closes. */
const HISTOGRAMS_LIFETIME = 100;

export interface Applied<Result> extends BatchProgress {
  readonly result: Result;
}

/**
 * One `FeatureEngine`'s state for the partitions that a worker holds: in memory, and written behind
 * to Redis. After any failure it is thrown away.
 */
export class WorkerState {
  /** Of the partitions whose restoring has begun. */
  readonly positions = new Map<number, HistoryPosition>();
  readonly partitions: ReadonlySet<number>;
  /** No other worker writes to it. */
  readonly isAlone: boolean;
  readonly cache: EntityCache;
  histograms = new TimeOfDayHistograms();
  isBehind = false;

  private queue: Promise<unknown> = Promise.resolve();
  private readonly checkpoints: Checkpoints;
  /** Up to when, and to what size of the cache, the shards' turns have been taken. */
  private saved = { at: performance.now(), bytes: 0 };
  private bytesAtLastTurn = 0;
  /** The first open day as last written with the closed ones. NaN after those have changed. */
  private savedOpenDay = NaN;
  private peerHistograms = new TimeOfDayHistograms();
  private peersReadAt = performance.now();
  private expiredAt = -Infinity;
  private hasEvicted = false;
  private isClosed = false;

  private constructor(
    private readonly context: WorkerContext,
    readonly features: FeatureEngine,
    readonly lease: StateLease,
    partitions: number[],
    /** For the cache, in bytes. */
    private readonly budget: number,
  ) {
    this.partitions = new Set(partitions);
    this.isAlone = partitions.length >= context.partitionCount;
    const shared = {
      lease,
      partitions: this.partitions,
      isAlone: this.isAlone,
      isComplete: this.isAlone && lease.markers.every(({ size }) => size === 0),
      written: (): Promise<void> => this.checkpoints.written(),
    };
    this.cache = new EntityCache(features, shared, 2 * budget);
    this.checkpoints = new Checkpoints(lease, this.positions, (shard) => [
      ...this.cache.takeChanges(shard),
      ...(shard === HISTOGRAMS_SHARD ? [this.histogramChanges()] : []),
    ]);
  }

  /** Fences the last owners in Redis. Each partition must then be restored. */
  static async open(
    context: WorkerContext,
    features: FeatureEngine,
    claims: Pick<PartitionClaim, 'partition' | 'epoch'>[],
    /** What the partitions' recent ids take of `cacheMegabytes`. */
    recentIdBytes = 0,
  ): Promise<WorkerState> {
    const lease = await context.store.claim(features.stateLayout, claims, context.retention);
    const partitions = claims.map(({ partition }) => partition);
    const whole = context.settings.cacheMegabytes * MEGABYTE;
    const budget = Math.max(MIN_ENTITY_SHARE * whole, whole - recentIdBytes);
    const state = new WorkerState(context, features, lease, partitions, budget);
    const { own, others } = await readHistograms(lease, state.partitions);
    [state.histograms, state.peerHistograms] = [own, others];
    state.noteClosedDaysChanged();
    return state;
  }

  /** Of the cache's budget. It stays at 0 once the entities have outgrown it. */
  get freeBytes(): number {
    return this.hasEvicted ? 0 : Math.max(0, this.budget - this.cache.bytes);
  }

  /** Loads a batch's entities for `compute`, which must add its payments to them. */
  apply<Result>(
    transactions: TransactionBatch,
    partitions: Int32Array,
    compute: (loaded: LoadedEntities) => Result | Promise<Result>,
  ): Promise<Applied<Result>> {
    return this.change(async () => {
      if (!this.isAlone) await this.refreshPeers();
      const result = await compute(await this.cache.load(transactions, partitions));
      return { result, ...this.checkpoints.follow() };
    });
  }

  /** Runs work that changes the state. No other does meanwhile, and no checkpoint starts. */
  change<Result>(work: () => Promise<Result>): Promise<Result> {
    return this.inTurn(async () => {
      await this.makeRoom();
      return work();
    });
  }

  /** Call it every `checkpointEvery`. It never makes a batch wait for an earlier checkpoint. */
  async maintain(): Promise<void> {
    const { checkpoints } = this;
    await checkpoints.written();
    await this.inTurn(async () => {
      if (checkpoints.pending > 0) return;
      const due = (SHARDS * (performance.now() - this.saved.at)) / BACKLOG_CHECKPOINT_MS;
      await this.startSaving(this.isBehind && this.isAlone ? due : SHARDS);
    });
    await checkpoints.written();
  }

  /** Saves all that has been applied, once it is committed. */
  async checkpoint(): Promise<void> {
    await this.inTurn(() => this.startSaving(SHARDS));
    await this.checkpoints.written();
  }

  /** Others read our part, so even an idle worker must notice that Redis has lost it. */
  async verify(): Promise<void> {
    await Promise.all(Array.from({ length: SHARDS }, (_, shard) => this.lease.read(shard, [])));
  }

  noteClosedDaysChanged(): void {
    this.histograms.setPeers([this.peerHistograms]);
    this.savedOpenDay = NaN;
  }

  /** What other workers have written is read again at its next use. */
  expireCopies(): void {
    this.expiredAt = performance.now();
  }

  close(): void {
    this.isClosed = true;
    this.checkpoints.close();
  }

  private get maxUnsavedBytes(): number {
    return this.budget * (this.hasEvicted ? UNSAVED_SHARE_WHEN_FULL : UNSAVED_SHARE);
  }

  /** One failure fails all that follow, since memory is then in doubt. */
  private inTurn<Result>(work: () => Promise<Result>): Promise<Result> {
    const done = this.queue.then(() => {
      if (this.isClosed) throw new FraudlineError('UNAVAILABLE', 'The state has been closed.');
      return work();
    });
    this.queue = done;
    return done;
  }

  private async makeRoom(): Promise<void> {
    const { cache, budget } = this;
    await this.startSaving((SHARDS * (cache.bytes - this.saved.bytes)) / this.maxUnsavedBytes);
    // The next batch will take about as much as the last.
    const wanted = cache.bytes + Math.max(0, cache.bytes - this.bytesAtLastTurn);
    const gaps = GAP_SHARE * budget;
    const isFragmented = cache.heldBytes > Math.max(budget, wanted + gaps);
    if (wanted > budget - (this.hasEvicted ? gaps : 0)) this.evict();
    if (cache.bytes > budget) {
      await this.startSaving(SHARDS);
      await this.checkpoints.written();
      this.evict();
    }
    if (isFragmented) {
      await this.checkpoints.settled();
      await cache.compact();
    }
    this.bytesAtLastTurn = cache.bytes;
  }

  private evict(): void {
    const { cache } = this;
    const before = cache.bytes;
    cache.evict(cache.idlenessLeaving(KEPT_SHARE * this.budget));
    this.hasEvicted = true;
    this.saved.bytes -= before - cache.bytes;
  }

  /** Each shard's turn pays for its share of the time that has passed, and of the cache's growth. */
  private async startSaving(due: number): Promise<void> {
    const shards = Math.min(SHARDS, Math.floor(due));
    if (shards < 1) return;
    await this.checkpoints.start(shards);
    const [{ at, bytes }, share] = [this.saved, shards < SHARDS ? shards / SHARDS : Infinity];
    this.saved = {
      at: Math.min(performance.now(), at + share * BACKLOG_CHECKPOINT_MS),
      bytes: Math.min(this.cache.bytes, bytes + share * this.maxUnsavedBytes),
    };
  }

  private histogramChanges(): Changes {
    const { histograms, partitions, savedOpenDay } = this;
    this.savedOpenDay = histograms.firstOpenDay;
    const withClosedDays = savedOpenDay !== histograms.firstOpenDay;
    return { replace: encodeHistograms(histograms, Math.min(...partitions), withClosedDays) };
  }

  private async refreshPeers(): Promise<void> {
    const now = performance.now();
    const { peerRefresh } = this.context.settings;
    this.cache.context.staleBefore = Math.max(this.expiredAt, now - millis(peerRefresh));
    if (now - this.peersReadAt < HISTOGRAMS_LIFETIME * millis(peerRefresh)) return;
    this.peersReadAt = now;
    this.peerHistograms = (await readHistograms(this.lease, this.partitions)).others;
    this.histograms.setPeers([this.peerHistograms]);
  }
}
