import type { TransactionBatch } from '../../domain/batch.js';
import { millis } from '../../domain/duration.js';
import { Deduplicator } from '../../engine/deduplicator.js';
import { NONE } from '../../features/state/arena.js';
import type { EntityStates } from '../../features/state/batch-state.js';
import { TimeOfDayHistograms } from '../../features/state/time-of-day-histograms.js';
import { EntityColumn } from '../../features/state/entity-column.js';
import { hashIds, type HashedIds } from '../../features/state/entity-table.js';
import type { WorkerContext } from '../context.js';
import type { DecodedHistory } from '../../ports/codec.js';
import type { StateEntry, StateLease } from '../../ports/state-store.js';
import { EntityCache } from './entity-cache.js';
import { HistoryPosition, type HistoryRun } from './history-position.js';
import { Peers, type Siblings } from './peers.js';
import { CALENDAR_KEY, decodeCalendar, decodeCurrent, encodeCalendar } from './stored-values.js';
import type { CheckpointMarker } from './watermark.js';

/** The rest of a cache's budget is for its checkpoint, and for the cache that follows it. */
const FULL_AT = 0.6;

/** With a backlog, nearly every entity changes between checkpoints, so they come less often. */
const BEHIND_PATIENCE = 5;

export interface LoadedState {
  /** As they were given, with the ids that the state goes by. */
  readonly transactions: TransactionBatch;
  readonly entities: EntityStates;
  readonly calendar: TimeOfDayHistograms;
  readonly late: number;
  readonly split: number;
}

export interface Tenure {
  readonly partition: number;
  readonly lease: StateLease;
  /** This partition's share of the worker's cache, in bytes. */
  readonly cacheBudget: () => number;
  readonly siblings: Siblings;
}

/** What the owner of a partition holds in memory. After any failure it is thrown away. */
export class PartitionState {
  readonly recent: Deduplicator;
  cache: EntityCache;
  private readonly position: HistoryPosition;
  private readonly peers: Peers;
  private calendar = new TimeOfDayHistograms();
  private calendarApplied = 0;
  private latestTime = -Infinity;
  private savedSequence: number | undefined;
  private savedAt = performance.now();
  private saving = Promise.resolve();

  private constructor(
    private readonly context: WorkerContext,
    private readonly tenure: Tenure,
    private readonly start: CheckpointMarker,
  ) {
    const { plan } = context.engine.features;
    this.recent = new Deduplicator(plan.repeatHorizon);
    this.position = new HistoryPosition(start, plan.repeatHorizon);
    this.cache = this.emptyCache();
    this.peers = new Peers(context, tenure.partition, tenure.siblings);
  }

  static async open(
    context: WorkerContext,
    tenure: Tenure,
    start: CheckpointMarker,
  ): Promise<PartitionState> {
    const state = new PartitionState(context, tenure, start);
    const [bytes] = await tenure.lease.read([CALENDAR_KEY]);
    const stored = decodeCurrent(decodeCalendar, bytes, start.generation);
    if (stored) [state.calendar, state.calendarApplied] = [stored.calendar, stored.applied];
    return state;
  }

  /** The number of the partition's latest transaction. */
  get sequence(): number {
    return this.position.sequence;
  }

  async load(transactions: TransactionBatch): Promise<LoadedState> {
    const { cache, peers } = this;
    const knownSplits = peers.splits;
    const [entities] = await Promise.all([
      this.columnsOf(transactions, async (entity, ids) =>
        peers.join(entity, ids, await cache.load(entity, ids)),
      ),
      peers.updateCalendar(this.calendar),
    ]);
    const split = peers.splits - knownSplits;
    const late = this.countLate(transactions.times);
    return { transactions, entities, calendar: this.calendar, late, split };
  }

  /** Notes that the transactions for which `entities` were loaded are now in history. */
  advance(entities: EntityStates, run: HistoryRun): void {
    this.cache.markApplied(entities, run.lastSequence);
    this.calendarApplied = Math.max(this.calendarApplied, run.lastSequence);
    this.position.pass(run);
  }

  /** Applies history to whatever does not include it yet, since a checkpoint may be half written. */
  async replay(
    { transactions, sequences, alerted }: DecodedHistory,
    run: HistoryRun,
  ): Promise<void> {
    this.recent.admit(transactions.ids);
    this.countLate(transactions.times);
    if (run.lastSequence <= this.start.sequence) {
      this.position.pass(run);
      return;
    }

    const { engine } = this.context;
    const isNew = (row: number, applied: number): boolean =>
      sequences[row]! > Math.max(applied, this.start.sequence);
    const entities = await this.columnsOf(transactions, async (entity, ids) => {
      const { arena, timelines } = await this.cache.load(entity, ids);
      const lacking = timelines.map((timeline, row) =>
        timeline && isNew(row, this.cache.appliedTo(timeline)) ? timeline : NONE,
      );
      return new EntityColumn({ arena, timelines: lacking });
    });
    engine.replay(transactions, alerted, entities);
    const times = transactions.times.filter((_, row) => isNew(row, this.calendarApplied));
    engine.features.replayCalendar(times, this.calendar);
    this.advance(entities, run);
  }

  /** Starts a checkpoint if one is due, and keeps the cache within its budget. */
  async maintain(isBehind: boolean): Promise<void> {
    const interval =
      millis(this.context.settings.checkpointEvery) * (isBehind ? BEHIND_PATIENCE : 1);
    if (this.cache.bytes > this.tenure.cacheBudget() * FULL_AT) {
      await this.checkpoint();
      this.cache = this.emptyCache();
      this.peers.forgetLinks();
    } else if (this.isDue(interval)) {
      await this.startCheckpoint();
    }
  }

  async checkpoint(): Promise<void> {
    await this.startCheckpoint();
    await this.saving;
  }

  /** Each partition has its own phase of the interval, so that they do not all stop at once. */
  private isDue(interval: number): boolean {
    if (interval === 0) return true;
    const phase = this.tenure.partition / this.context.partitionCount;
    const round = (time: number): number => Math.floor(time / interval + phase);
    return round(performance.now()) > round(this.savedAt);
  }

  private emptyCache(): EntityCache {
    const { lease, cacheBudget } = this.tenure;
    const entities = this.context.engine.features.limits.keys();
    return new EntityCache(entities, lease, this.start.generation, cacheBudget());
  }

  private async columnsOf(
    transactions: TransactionBatch,
    load: (entity: string, ids: HashedIds) => Promise<EntityColumn>,
  ): Promise<EntityStates> {
    const columns = [...this.context.engine.features.limits.keys()].map(
      async (entity) =>
        [entity, await load(entity, hashIds(transactions.entities[entity]!))] as const,
    );
    return Object.fromEntries(await Promise.all(columns));
  }

  private countLate(times: Float64Array): number {
    const lateness = millis(this.context.engine.bundle.plan.lateness);
    let late = 0;
    for (let row = 0; row < times.length; row++) {
      const time = times[row]!;
      if (time > this.latestTime) this.latestTime = time;
      else if (time < this.latestTime - lateness) late++;
    }
    return late;
  }

  private async startCheckpoint(): Promise<void> {
    await this.saving;
    this.savedAt = performance.now();
    this.saving = this.save();
    this.saving.catch(() => undefined); // The next checkpoint awaits it, and fails in its place.
  }

  private async save(): Promise<void> {
    const { lease } = this.tenure;
    if (this.sequence === this.savedSequence) {
      // Other partitions read our tiles, so even an idle one must notice that Redis has lost them.
      await lease.read([]);
      return;
    }
    this.savedSequence = this.sequence;
    const stamp = { generation: this.start.generation, applied: this.calendarApplied };
    const calendar = [CALENDAR_KEY, encodeCalendar(this.calendar, stamp)] as const;
    const changes = this.cache.takeChanges();
    const entries = {
      *[Symbol.iterator](): Generator<StateEntry> {
        yield* changes;
        yield calendar;
      },
    };
    await lease.write(entries, JSON.stringify(this.position.watermark));
  }
}
