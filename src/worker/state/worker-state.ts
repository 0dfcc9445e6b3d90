import type { TransactionBatch } from '../../domain/batch.js';
import { millis, SECOND } from '../../domain/duration.js';
import { FraudlineError } from '../../domain/errors.js';
import type { FeatureEngine } from '../../features/feature-engine.js';
import { TimeOfDayHistograms } from '../../features/state/time-of-day-histograms.js';
import type { PartitionClaim } from '../../ports/consumer-group.js';
import { SHARDS, type StateLease } from '../../ports/state-store.js';
import type { WorkerContext } from '../context.js';
import type { Changes } from './cached-entities.js';
import { EntityCache, type LoadedEntities } from './entity-cache.js';
import type { HistoryPosition, HistoryRun } from './history-position.js';
import { startCheckpoint } from './start-checkpoint.js';
import { encodeHistograms, HISTOGRAMS_SHARD, readHistograms } from './stored-histograms.js';

const MEGABYTE = 2 ** 20;
/** Of the cache's budget: what may be added between checkpoints, since that cannot be evicted. */
const UNSAVED_SHARE = 0.25;
/** Past this, too much of the cache's memory is free in sizes that nothing wants. */
const FRAGMENTED_AT = 1.2;
/** In a backlog that no other worker shares, a longer wait writes each busy entity less often. */
const BACKLOG_CHECKPOINT_MS = 5 * SECOND;
/** In `peerRefresh`. Others' histograms are large, and matter only when a day closes. */
const HISTOGRAMS_LIFETIME = 100;

export interface Applied<Result> {
  readonly result: Result;
  /** Call it once the batch is in history, with each partition's part. Until then nothing is saved. */
  readonly committed: (runs: ReadonlyMap<number, HistoryRun>) => void;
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

  private readonly budget: number;
  private queue: Promise<unknown> = Promise.resolve();
  private uncommitted = Promise.resolve();
  private saving = Promise.resolve();
  private saved = { batch: 0, at: performance.now(), bytes: 0 };
  /** The first open day as last written with the closed ones. NaN after those have changed. */
  private savedOpenDay = NaN;
  private peerHistograms = new TimeOfDayHistograms();
  private peersReadAt = performance.now();
  private expiredAt = -Infinity;
  private isClosed = false;

  private constructor(
    private readonly context: WorkerContext,
    readonly features: FeatureEngine,
    readonly lease: StateLease,
    partitions: number[],
  ) {
    this.partitions = new Set(partitions);
    this.isAlone = partitions.length >= context.partitionCount;
    this.budget = context.settings.cacheMegabytes * MEGABYTE;
    this.cache = this.emptyCache();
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

  /** Loads a batch's entities for `compute`, which must add its payments to them. */
  apply<Result>(
    transactions: TransactionBatch,
    partitions: Int32Array,
    compute: (loaded: LoadedEntities) => Result | Promise<Result>,
  ): Promise<Applied<Result>> {
    return this.change(async () => {
      if (!this.isAlone) await this.refreshPeers();
      const result = await compute(await this.cache.load(transactions, partitions));
      let done: () => void;
      this.uncommitted = new Promise((resolve) => (done = resolve));
      const committed: Applied<Result>['committed'] = (runs) => {
        for (const [partition, run] of runs) this.positions.get(partition)!.pass(run);
        done();
      };
      return { result, committed };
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
    const { saving } = this;
    await saving;
    await this.inTurn(async () => {
      const isRecent = performance.now() - this.saved.at < BACKLOG_CHECKPOINT_MS;
      const isDeferred = this.isBehind && this.isAlone && isRecent;
      if (!isDeferred && this.saving === saving) await this.startSaving();
    });
    await this.saving;
  }

  /** Saves all that has been applied, once it is committed. */
  async checkpoint(): Promise<void> {
    await this.inTurn(() => this.startSaving());
    await this.saving;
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
    if (cache.bytes - this.saved.bytes > budget * UNSAVED_SHARE) await this.startSaving();
    if (cache.bytes > budget) {
      const before = cache.bytes;
      cache.evict(this.saved.batch);
      this.saved.bytes -= before - cache.bytes;
    }
    if (cache.bytes > budget || cache.heldBytes > budget * FRAGMENTED_AT) {
      await this.startSaving();
      await this.saving;
      this.cache = this.emptyCache();
      this.saved = { batch: 0, at: performance.now(), bytes: this.cache.bytes };
    }
  }

  /** Redis never holds anything uncommitted, so batches in flight are waited for. */
  private async startSaving(): Promise<void> {
    await Promise.all([this.uncommitted, this.saving]);
    const markers = [...this.positions].flatMap(([partition, position]): [number, string[]][] => {
      const texts = position.takeMarkers();
      return texts ? [[partition, texts]] : [];
    });
    const { cache, saved } = this;
    const { batch } = cache.context;
    if (markers.length === 0 || this.isClosed) return;
    const changesOf = (shard: number): Changes[] => [
      ...cache.takeChanges(shard),
      ...(shard === HISTOGRAMS_SHARD ? [this.histogramChanges()] : []),
    ];
    const { written } = await startCheckpoint(this.lease, changesOf, markers);
    [saved.at, saved.bytes] = [performance.now(), cache.bytes];
    this.saving = written.then(() => void (saved.batch = batch));
    this.saving.catch(() => undefined); // The next checkpoint awaits it, and fails in its place.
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

  private emptyCache(): EntityCache {
    const { features, lease, partitions, isAlone } = this;
    const shared = { lease, partitions, isAlone, written: () => this.saving };
    return new EntityCache(features, shared, 2 * this.budget);
  }
}
