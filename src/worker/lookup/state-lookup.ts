import { LRUCache } from 'lru-cache';
import type { TransactionBatch } from '../../domain/batch.js';
import { millis } from '../../domain/duration.js';
import { keyEntity } from '../../domain/fields.js';
import { Arena } from '../../features/state/arena.js';
import type { BatchState, EntityStates } from '../../features/state/batch-state.js';
import { TimeOfDayHistograms } from '../../features/state/time-of-day-histograms.js';
import type { WorkerContext } from '../context.js';
import type { LabelFeed } from '../label-feed.js';
import { keysOf, type Partitioner } from '../../topics/routing.js';
import { entityKey } from '../state/entity-cache.js';
import { decodeEntity } from '../state/stored-entity.js';
import { CALENDAR_KEY, decodeCalendar, decodeCurrent } from '../state/stored-values.js';
import { Calendars, CalendarView } from './calendars.js';
import { Checkpoints, type Peeked } from './checkpoints.js';
import { copyColumn, homeOf, type Holdings } from './copies.js';
import { Refresher } from './refresher.js';

const SHARED_CACHE_BYTES = 32 * 2 ** 20;
const HOLDING_BYTES = 300;
/** A smaller entity costs less to read again than its cached copy costs the garbage collector. */
const MIN_CACHED_BYTES = 32 * 2 ** 10;

/** The key in Redis of each row's entity. */
type KeyColumns = [entity: string, keys: (string | null)[]][];

/** Changes whenever any partition is rebuilt. */
function eraOf(peeked: Peeked[]): string {
  return peeked.map(({ generation }) => generation).join();
}

function weigh(holdings: Holdings): number {
  return holdings.reduce((total, held) => total + HOLDING_BYTES + (held?.view.byteLength ?? 0), 0);
}

/** Gives copies of any transaction's state from the checkpoints, without owning a partition. */
export class StateLookup {
  private readonly checkpoints: Checkpoints;
  private readonly keyEntity: string | undefined;
  /** Large shared entities are often asked for. The key entity is always read afresh. */
  private readonly shared = new LRUCache<string, { holdings: Holdings; readAt: number }>({
    maxSize: SHARED_CACHE_BYTES,
    sizeCalculation: ({ holdings }) => weigh(holdings),
  });
  private readonly arena = new Arena();
  private readonly refresh: number;
  private readonly freshCalendars: Refresher;
  private readonly freshLabels: Refresher;
  private calendars = new Calendars([]);
  /** Of the calendars, and of all that is in `shared`. */
  private era = '';

  /** It serves for as long as `labels` is the worker's: while the state keeps its shape. */
  constructor(
    private readonly context: WorkerContext,
    readonly labels: LabelFeed,
    private readonly partitioner: Partitioner,
  ) {
    this.checkpoints = new Checkpoints(context);
    this.keyEntity = keyEntity(context.engine.bundle.plan.fields);
    this.refresh = millis(context.settings.peerRefresh);
    this.freshCalendars = new Refresher(() => this.readCalendars(), this.refresh);
    this.freshLabels = new Refresher(() => labels.catchUp(), this.refresh);
  }

  /** Makes the checks that would otherwise hold up the first load. */
  async prepare(): Promise<void> {
    await this.checkpoints.peek([]);
  }

  /**
   * Rows of one group share their copies, so each sees those before it. Groups do not see each
   * other. The copies last until the next load. Fails with `STATE_LOST` unless every partition's
   * checkpoint is whole.
   */
  async load(batch: TransactionBatch, groups: number[], withLabels: boolean): Promise<BatchState> {
    const { entities } = this.context.pseudonymize(batch);
    const columns: KeyColumns = [...this.context.engine.features.limits.keys()].map((entity) => [
      entity,
      entities[entity]!.map((id) => (id === null ? null : entityKey(entity, id))),
    ]);
    const [found] = await Promise.all([
      this.find(columns),
      withLabels && this.freshLabels.ensure(),
    ]);

    const keyOf = keysOf(batch);
    const owned = columns.find(([entity]) => entity === this.keyEntity)?.[1];
    const homes = batch.ids.map((_, row) => {
      const byPartitioner = this.partitioner(keyOf(row), this.context.partitionCount);
      return owned?.[row] ? homeOf(found.get(owned[row])!, byPartitioner) : byPartitioner;
    });

    this.arena.clear();
    const states: EntityStates = {};
    for (const [entity, keys] of columns) {
      const rows = keys.map((key, row) =>
        key === null
          ? null
          : { key, holdings: found.get(key)!, home: homes[row]!, group: groups[row]! },
      );
      states[entity] = copyColumn(this.arena, rows);
    }
    const calendar = new CalendarView(this.calendars, homes);
    return { entities: states, calendar, labels: this.labels.index };
  }

  private async find(columns: KeyColumns): Promise<Map<string, Holdings>> {
    const now = performance.now();
    const eraOfCached = this.era;
    const found = new Map<string, Holdings>();
    const wanted = new Map<string, { isShared: boolean }>();
    for (const [entity, keys] of columns) {
      const kind = { isShared: entity !== this.keyEntity };
      for (const key of keys) {
        if (key === null) continue;
        const cached = kind.isShared ? this.shared.get(key) : undefined;
        if (cached && now - cached.readAt < this.refresh) found.set(key, cached.holdings);
        else wanted.set(key, kind);
      }
    }

    const keys = [...wanted.keys()];
    const [peeked] = await Promise.all([this.checkpoints.peek(keys), this.freshCalendars.ensure()]);
    const era = eraOf(peeked);
    if (era !== this.era || (found.size > 0 && era !== eraOfCached)) {
      await this.readCalendars();
      return this.find(columns);
    }
    keys.forEach((key, index) => {
      const holdings = peeked.map(({ values, generation }) =>
        decodeCurrent(decodeEntity, values[index], generation),
      );
      found.set(key, holdings);
      if (wanted.get(key)!.isShared && weigh(holdings) >= MIN_CACHED_BYTES) {
        this.shared.set(key, { holdings, readAt: now });
      }
    });
    return found;
  }

  private async readCalendars(): Promise<void> {
    const peeked = await this.checkpoints.peek([CALENDAR_KEY]);
    const calendarOf = ({ values, generation }: Peeked): TimeOfDayHistograms =>
      decodeCurrent(decodeCalendar, values[0], generation)?.calendar ?? new TimeOfDayHistograms();
    this.calendars = new Calendars(peeked.map(calendarOf));
    if (eraOf(peeked) !== this.era) this.shared.clear();
    this.era = eraOf(peeked);
  }
}
