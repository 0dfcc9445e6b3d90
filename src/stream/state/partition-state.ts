import type { TransactionBatch } from '../../domain/batch.js';
import { millis } from '../../domain/duration.js';
import { RecentIds } from '../../engine/recent-ids.js';
import { Calendar } from '../../features/state/calendar.js';
import type { WorkerContext } from '../context.js';
import type { DecodedHistory } from '../ports/codec.js';
import type { StateLease } from '../ports/state-store.js';
import { EntityCache, type CachedEntities, type Siblings } from './entity-cache.js';
import { HistoryPosition, type HistoryRun } from './history-position.js';
import { CALENDAR_KEY, Peers } from './peers.js';
import { decodeCalendar, decodeCurrent, encodeCalendar } from './stored-values.js';
import type { Watermark } from './watermark.js';

/** A full cache shrinks to this share of its budget, so that it does not shrink at every batch. */
const SHRINK_TO = 0.7;

/** With a backlog, nearly every entity changes between checkpoints, so they come less often. */
const BEHIND_PATIENCE = 5;

export interface LoadedState {
  /** As they were given, with the ids that the state goes by. */
  readonly transactions: TransactionBatch;
  readonly entities: CachedEntities;
  readonly calendar: Calendar;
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
  readonly recent: RecentIds;
  readonly cache: EntityCache;
  private readonly position: HistoryPosition;
  private readonly peers: Peers;
  private calendar = new Calendar();
  private calendarApplied = 0;
  private latestTime = -Infinity;
  private savedSequence: number | undefined;
  private savedAt = performance.now();
  private saving = Promise.resolve();

  private constructor(
    private readonly context: WorkerContext,
    private readonly tenure: Tenure,
    private readonly start: Watermark,
  ) {
    const { limits, plan } = context.engine.features;
    this.recent = new RecentIds(plan.repeatHorizon);
    this.position = new HistoryPosition(start, plan.repeatHorizon);
    this.cache = new EntityCache([...limits.keys()], tenure.lease, start.generation);
    this.peers = new Peers(context, tenure.partition, tenure.siblings);
  }

  static async open(
    context: WorkerContext,
    tenure: Tenure,
    start: Watermark,
  ): Promise<PartitionState> {
    const state = new PartitionState(context, tenure, start);
    const [bytes] = await tenure.lease.read([CALENDAR_KEY]);
    const stored = decodeCurrent(decodeCalendar, bytes, start.generation);
    if (stored) [state.calendar, state.calendarApplied] = [stored.value, stored.applied];
    return state;
  }

  /** The number of the partition's latest transaction. */
  get sequence(): number {
    return this.position.sequence;
  }

  async load(transactions: TransactionBatch): Promise<LoadedState> {
    const entities = await this.cache.load(transactions);
    const split = await this.peers.update(entities, this.calendar);
    const late = this.countLate(transactions.times);
    return { transactions, entities, calendar: this.calendar, late, split };
  }

  /** Notes that the transactions for which `entities` were loaded are now in history. */
  advance(entities: CachedEntities, run: HistoryRun): void {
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
    const entities = await this.cache.load(transactions);
    for (const column of Object.values(entities)) {
      column.forEach((cached, row) => {
        if (cached && !isNew(row, cached.applied)) column[row] = null;
      });
    }
    engine.replay(transactions, alerted, entities);
    const times = transactions.times.filter((_, row) => isNew(row, this.calendarApplied));
    engine.features.replayCalendar(times, this.calendar);
    this.advance(entities, run);
  }

  /** Starts a checkpoint if one is due, and keeps the cache within its budget. */
  async maintain(isBehind: boolean): Promise<void> {
    const interval =
      millis(this.context.settings.checkpointEvery) * (isBehind ? BEHIND_PATIENCE : 1);
    const budget = this.tenure.cacheBudget();
    if (this.cache.bytes > budget) {
      await this.checkpoint();
      this.cache.shrinkTo(budget * SHRINK_TO);
    } else if (performance.now() - this.savedAt >= interval) {
      await this.startCheckpoint();
    }
  }

  async checkpoint(): Promise<void> {
    await this.startCheckpoint();
    await this.saving;
  }

  private countLate(times: Float64Array): number {
    const lateness = millis(this.context.engine.bundle.plan.lateness);
    let late = 0;
    for (const time of times) {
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
    await lease.write(
      [...this.cache.takeChanges(), calendar],
      JSON.stringify(this.position.watermark),
    );
  }
}
