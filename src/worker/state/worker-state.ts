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
const UNSAVED_SHARE = 0.35;
/** Once it has evicted, room for busy entities is worth more writes. */
const UNSAVED_SHARE_WHEN_FULL = 0.22;
/** Of the budget: what an eviction aims to leave. */
const KEPT_SHARE = 0.82;
/** Of the budget: what a fresh cache may grow by between evictions. */
const REFILL_SHARE = 0.2;
/** Of `cacheMegabytes`: what may lie free beyond the budget, before the cache starts afresh. */
const FRAGMENTED_SHARE = 0.07;
/** With each batch. */
const PEAK_DECAY = 0.995;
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
  cache: EntityCache;
  histograms = new TimeOfDayHistograms();
  isBehind = false;
  /** What the partitions' recent ids take of `cacheMegabytes`. */
  recentIdBytes = 0;

  private queue: Promise<unknown> = Promise.resolve();
  private readonly checkpoints: Checkpoints;
  /** Up to when, and to what size of the cache, the shards' turns have been taken. */
  private saved = { at: performance.now(), bytes: 0 };
  private bytesAtLastTurn = 0;
  /** Of late. Batches that read much overshoot the budget, and would do so in a fresh cache too. */
  private peakBytes = 0;
  /** The first open day as last written with the closed ones. NaN after those have changed. */
  private savedOpenDay = NaN;
  private peerHistograms = new TimeOfDayHistograms();
  private peersReadAt = performance.now();
  private expiredAt = -Infinity;
  /** The last one. */
  private eviction: { readonly idleness: number; bytesLeft: number } | undefined;
  private isClosed = false;

  private constructor(
    private readonly context: WorkerContext,
    readonly features: FeatureEngine,
    readonly lease: StateLease,
    partitions: number[],
  ) {
    this.partitions = new Set(partitions);
    this.isAlone = partitions.length >= context.partitionCount;
    this.cache = this.emptyCache(this.isAlone && lease.markers.every(({ size }) => size === 0));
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
  ): Promise<WorkerState> {
    const lease = await context.store.claim(features.stateLayout, claims, context.retention);
    const partitions = claims.map(({ partition }) => partition);
    const state = new WorkerState(context, features, lease, partitions);
    const { own, others } = await readHistograms(lease, state.partitions);
    [state.histograms, state.peerHistograms] = [own, others];
    state.noteClosedDaysChanged();
    return state;
  }

  /** The share of the cache's budget that is in use. It stays at 1 once the entities have outgrown it. */
  get fullness(): number {
    return this.eviction ? 1 : Math.min(1, this.cache.bytes / this.budget);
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

  private get wholeBudget(): number {
    return this.context.settings.cacheMegabytes * MEGABYTE;
  }

  private get budget(): number {
    const whole = this.wholeBudget;
    return Math.max(MIN_ENTITY_SHARE * whole, whole - this.recentIdBytes);
  }

  private get maxUnsavedBytes(): number {
    return this.budget * (this.eviction ? UNSAVED_SHARE_WHEN_FULL : UNSAVED_SHARE);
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
    this.peakBytes = Math.max(cache.bytes, PEAK_DECAY * this.peakBytes);
    await this.startSaving((SHARDS * (cache.bytes - this.saved.bytes)) / this.maxUnsavedBytes);
    // The next batch will take about as much as the last.
    if (2 * cache.bytes - this.bytesAtLastTurn > budget) this.evict();
    // A fresh cache would fill with cards, whose memory is of no use to the merchants that follow.
    else if (this.eviction && cache.bytes - this.eviction.bytesLeft > REFILL_SHARE * budget)
      this.evict(this.eviction.idleness);
    if (cache.bytes > budget) {
      await this.saveAll();
      this.evict();
    }
    // The tables of ids may double once the rest is all but full, which is no reason to start afresh.
    const excess = Math.max(FRAGMENTED_SHARE * this.wholeBudget, cache.tableBytes / 2);
    if (cache.heldBytes > Math.max(budget, cache.bytes, this.peakBytes) + excess) {
      await this.saveAll();
      await cache.release();
      this.cache = this.emptyCache(false);
      this.saved.bytes = this.cache.bytes;
      if (this.eviction) this.eviction.bytesLeft = this.cache.bytes;
    }
    this.bytesAtLastTurn = this.cache.bytes;
  }

  private evict(idleness = this.cache.idlenessLeaving(this.budget * KEPT_SHARE)): void {
    const before = this.cache.bytes;
    this.cache.evict(idleness);
    this.eviction = { idleness, bytesLeft: this.cache.bytes };
    this.saved.bytes -= before - this.cache.bytes;
  }

  private async saveAll(): Promise<void> {
    await this.startSaving(SHARDS);
    await this.checkpoints.written();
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

  private emptyCache(isComplete: boolean): EntityCache {
    const { features, lease, partitions, isAlone } = this;
    const written = (): Promise<void> => this.checkpoints.written();
    const shared = { lease, partitions, isAlone, isComplete, written };
    return new EntityCache(features, shared, 2 * this.budget);
  }
}
