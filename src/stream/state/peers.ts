import { millis, MINUTE } from '../../domain/duration.js';
import { keyEntity } from '../../domain/fields.js';
import type { Calendar } from '../../features/state/calendar.js';
import type { Timeline } from '../../features/state/timeline.js';
import type { WorkerContext } from '../context.js';
import {
  weighTimeline,
  type CachedEntities,
  type CachedEntity,
  type Siblings,
} from './entity-cache.js';
import { decodeCalendar, decodeCurrent, decodeEntity, type Stored } from './stored-values.js';
import { parseWatermark } from './watermark.js';

export const CALENDAR_KEY = 'calendar';

/** Calendars are large and matter only when a day closes, so they are read less often than tiles. */
const CALENDAR_PATIENCE = 12;

interface Reading<Value> {
  readonly values: (Value | undefined)[];
  /** False while the partition's checkpoint is missing, or still being rebuilt. */
  readonly isWhole: boolean;
}

/** Reads what other partitions hold of the things that span them: in this worker, or else in Redis. */
export class Peers {
  private readonly others: number[];
  private readonly refresh: number;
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

  /** Returns how many key entities have turned out to be on another partition too. */
  async update(entities: CachedEntities, calendar: Calendar): Promise<number> {
    if (this.others.length === 0) return 0;
    const { engine, partitionCount } = this.context;
    const owned = keyEntity(engine.bundle.plan.fields);
    const shared: CachedEntity[] = [];
    const doubtful: CachedEntity[] = [];
    const now = performance.now();
    for (const [entity, column] of Object.entries(entities)) {
      for (const cached of column) {
        if (!cached || cached.aloneAmong === partitionCount) continue;
        if (now - cached.peersReadAt <= this.refresh) continue;
        cached.peersReadAt = now;
        (entity === owned ? doubtful : shared).push(cached);
      }
    }

    const isSplit = ({ peers }: CachedEntity): boolean => peers.length > 0;
    const knownSplit = doubtful.filter(isSplit).length;
    const [isWhole] = await Promise.all([
      this.updateTimelines([...shared, ...doubtful]),
      this.updateCalendar(calendar),
    ]);
    // An entity found to be alone is never looked for again, so that takes every peer's word.
    for (const cached of doubtful) {
      if (isWhole && !isSplit(cached)) cached.aloneAmong = partitionCount;
    }
    const split = Math.max(0, doubtful.filter(isSplit).length - knownSplit);
    if (split > 0) this.warnOfSplit(owned!, split);
    return split;
  }

  private async updateTimelines(entities: CachedEntity[]): Promise<boolean> {
    if (entities.length === 0) return true;
    for (const cached of entities) cached.peerBytes = 0;
    const readings = await Promise.all(
      this.others.map((other) => this.timelinesAt(other, entities)),
    );
    entities.forEach((cached, index) => {
      cached.peers = readings
        .map(({ values }) => values[index])
        .filter((found) => found !== undefined);
    });
    return readings.every(({ isWhole }) => isWhole);
  }

  private async timelinesAt(other: number, entities: CachedEntity[]): Promise<Reading<Timeline>> {
    const sibling = this.siblings.get(other);
    const values = entities.map((cached) => sibling?.lend(cached));
    const lacking = [...values.keys()].filter((index) => !values[index]);
    if (lacking.length === 0) return { values, isWhole: true };

    const stored = await this.read(
      other,
      lacking.map((index) => entities[index]!.key),
      decodeEntity,
    );
    lacking.forEach((index, at) => {
      const timeline = (values[index] = stored.values[at]?.own);
      if (timeline) entities[index]!.peerBytes += weighTimeline(timeline);
    });
    return { values, isWhole: stored.isWhole };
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

  private async updateCalendar(calendar: Calendar): Promise<void> {
    const now = performance.now();
    if (now - this.calendarsReadAt <= this.refresh * CALENDAR_PATIENCE) return;
    this.calendarsReadAt = now;
    const readings = this.others.map((other) => this.read(other, [CALENDAR_KEY], decodeCalendar));
    calendar.setPeers((await Promise.all(readings)).flatMap(({ values }) => values[0] ?? []));
  }

  private async read<Value>(
    other: number,
    keys: string[],
    decode: (bytes: Buffer) => Stored<Value>,
  ): Promise<Reading<Value>> {
    const { watermark, values } = await this.context.store.peek(other, keys);
    const { generation, recovering } = parseWatermark(watermark) ?? { recovering: true };
    const decoded = values.map((bytes) => decodeCurrent(decode, bytes, generation)?.value);
    return { values: decoded, isWhole: !recovering };
  }
}
