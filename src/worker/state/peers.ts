import { millis, MINUTE } from '../../domain/duration.js';
import { FraudlineError } from '../../domain/errors.js';
import { keyEntity } from '../../domain/fields.js';
import { NONE, type Arena } from '../../features/state/arena.js';
import type { TimeOfDayHistograms } from '../../features/state/time-of-day-histograms.js';
import { EntityColumn, type TimelineColumn } from '../../features/state/entity-column.js';
import type { HashedIds } from '../../features/state/entity-table.js';
import { forgetThrough, newTimeline } from '../../features/state/timeline-writing.js';
import type { WorkerContext } from '../context.js';
import { entityKey, type EntityCache } from './entity-cache.js';
import { ALONE_AMONG, COPIED_AT, COPY } from './entity-notes.js';
import { readPeer } from './peer-checkpoints.js';
import { ordinalsOf, SiblingLinks } from './sibling-links.js';
import { decodeEntity, mergeEntity, type StoredEntity } from './stored-entity.js';
import { CALENDAR_KEY, decodeCalendar } from './stored-values.js';

/** Calendars are large and matter only when a day closes, so they are read less often than tiles. */
const CALENDAR_PATIENCE = 12;

/** A worker's own partitions, by number, once each is restored. */
export type Siblings = Map<number, { readonly cache: EntityCache }>;

/**
 * What other partitions hold of the things that span them. The worker's own are read where they lie.
 * The rest are copied from Redis every `peerRefresh`, and added up into one timeline.
 */
export class Peers {
  /** How many key entities have turned out to be on another partition too. */
  splits = 0;
  private readonly others: number[];
  private readonly refresh: number;
  /** The partitions that shared entities' copies are of, and since when. */
  private remote = { names: '', since: performance.now() };
  private links = new WeakMap<EntityCache, Map<string, SiblingLinks>>();
  private calendarsReadAt = -Infinity;
  private warnedAt = -Infinity;

  constructor(
    private readonly context: WorkerContext,
    private readonly partition: number,
    private readonly siblings: Siblings,
  ) {
    this.others = [...Array(context.partitionCount).keys()].filter((other) => other !== partition);
    this.refresh = millis(context.settings.peerRefresh);
  }

  async join(entity: string, ids: HashedIds, own: TimelineColumn): Promise<EntityColumn> {
    if (this.others.length === 0) return new EntityColumn(own);
    if (entity === keyEntity(this.context.engine.bundle.plan.fields)) {
      await this.lookForSplits(entity, ids, own);
      return new EntityColumn(own, copiesOf(own));
    }

    const ordinals = ordinalsOf(own);
    const lent = await Promise.all(
      this.others.map((other) => this.borrow(other, entity, ids, ordinals)),
    );
    const remote = this.others.filter((_, at) => !lent[at]);
    const peers = lent.filter((column) => column !== undefined);
    if (remote.length === 0) return new EntityColumn(own, peers);
    if (remote.join() !== this.remote.names) {
      this.remote = { names: remote.join(), since: performance.now() };
    }
    await this.copy(remote, entity, ids, own, this.claimStaleRows(own));
    return new EntityColumn(own, [...peers, ...copiesOf(own)]);
  }

  /** For when this partition's cache is replaced, and numbers its entities afresh. */
  forgetLinks(): void {
    this.links = new WeakMap();
  }

  async updateCalendar(calendar: TimeOfDayHistograms): Promise<void> {
    const now = performance.now();
    if (this.others.length === 0) return;
    if (now - this.calendarsReadAt <= this.refresh * CALENDAR_PATIENCE) return;
    this.calendarsReadAt = now;
    const readings = await Promise.all(
      this.others.map((other) =>
        readPeer(this.context.store, other, [CALENDAR_KEY], decodeCalendar),
      ),
    );
    calendar.setPeers(readings.flatMap(({ values }) => values[0]?.calendar ?? []));
  }

  /** Undefined if the partition is not ours, or has just failed, which is for its owner to handle. */
  private async borrow(
    other: number,
    entity: string,
    ids: HashedIds,
    ordinals: Int32Array,
  ): Promise<TimelineColumn | undefined> {
    const sibling = this.siblings.get(other)?.cache;
    if (!sibling) return undefined;
    const byEntity = this.links.get(sibling) ?? new Map<string, SiblingLinks>();
    const links = byEntity.get(entity) ?? new SiblingLinks();
    this.links.set(sibling, byEntity.set(entity, links));
    try {
      return await links.follow(sibling, entity, ids, ordinals);
    } catch (error) {
      if (error instanceof FraudlineError) return undefined;
      throw error;
    }
  }

  private async lookForSplits(entity: string, ids: HashedIds, own: TimelineColumn): Promise<void> {
    const { arena, timelines } = own;
    const rows = this.claimStaleRows(own);
    const isSplit = (row: number): boolean => arena.ints[2 * timelines[row]! + COPY] !== NONE;
    const known = rows.filter(isSplit).length;
    const isWhole = await this.copy(this.others, entity, ids, own, rows);
    // An entity found to be alone is never looked for again, so that takes every peer's word.
    for (const row of isWhole ? rows : []) {
      if (!isSplit(row)) arena.ints[2 * timelines[row]! + ALONE_AMONG] = this.others.length + 1;
    }
    const found = rows.filter(isSplit).length - known;
    this.splits += found;
    if (found > 0) this.warnOfSplit(entity, found);
  }

  /** A row for each entity whose copy is due. From now on they count as read. */
  private claimStaleRows({ arena, timelines }: TimelineColumn): number[] {
    const { doubles, ints } = arena;
    const now = performance.now();
    const freshFrom = Math.max(now - this.refresh, this.remote.since);
    const rows: number[] = [];
    for (let row = 0; row < timelines.length; row++) {
      const timeline = timelines[row]!;
      if (timeline === NONE || doubles[timeline + COPIED_AT]! >= freshFrom) continue;
      if (ints[2 * timeline + ALONE_AMONG] === this.others.length + 1) continue;
      doubles[timeline + COPIED_AT] = now;
      rows.push(row);
    }
    return rows;
  }

  /** Renews those rows' copies. Returns whether every partition's checkpoint was whole. */
  private async copy(
    partitions: number[],
    entity: string,
    { ids }: HashedIds,
    { arena, timelines }: TimelineColumn,
    rows: number[],
  ): Promise<boolean> {
    if (rows.length === 0) return true;
    const keys = rows.map((row) => entityKey(entity, ids[row]!));
    // Taken now: one that is dropped during the read may hold what the read misses.
    const caches = partitions.map((other) => this.siblings.get(other)?.cache);
    const readings = await Promise.all(
      partitions.map((other) => readPeer(this.context.store, other, keys, decodeEntity)),
    );
    rows.forEach((row, at) => {
      const held = readings.map(
        ({ values }, peer) => caches[peer]?.peek(entity, ids[row]!) ?? values[at],
      );
      replaceCopy(arena, timelines[row]!, held);
    });
    return readings.every(({ isWhole }) => isWhole);
  }

  private warnOfSplit(entity: string, count: number): void {
    if (performance.now() - this.warnedAt < MINUTE) return;
    this.warnedAt = performance.now();
    this.context.logger.warn(
      { partition: this.partition, count },
      `A ${entity} has payments on more than one partition, so its windows may lag. This is ` +
        'expected after adding partitions. Otherwise your producers disagree: key every record by ' +
        `${entity}, set partitioner=murmur2_random in librdkafka clients to match Java's, and set ` +
        "Fraudline's own partitioner setting to match them.",
    );
  }
}

function replaceCopy(
  arena: Arena,
  timeline: number,
  held: (StoredEntity | null | undefined)[],
): void {
  let copy = arena.ints[2 * timeline + COPY]!;
  if (copy !== NONE) forgetThrough(arena, copy, Infinity);
  for (const stored of held) {
    if (!stored) continue;
    copy ||= newTimeline(arena);
    mergeEntity(stored, arena, copy);
  }
  arena.ints[2 * timeline + COPY] = copy;
}

/** One column, or none where no row has a copy. */
function copiesOf({ arena, timelines }: TimelineColumn): TimelineColumn[] {
  const copies = timelines.map((timeline) => timeline && arena.ints[2 * timeline + COPY]!);
  return copies.some((copy) => copy !== NONE) ? [{ arena, timelines: copies }] : [];
}
