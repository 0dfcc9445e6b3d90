import { millis } from '../../domain/duration.js';
import { keyEntity } from '../../domain/fields.js';
import type { Calendar } from '../../features/state/calendar.js';
import type { WorkerContext } from '../context.js';
import type { CachedEntities, CachedEntity } from './entity-cache.js';
import { decodeCalendar, decodeCurrent, decodeTimeline, type Stored } from './stored-values.js';
import { parseWatermark } from './watermark.js';

export const CALENDAR_KEY = 'calendar';

/** Calendars are large and matter only when a day closes, so they are read less often than tiles. */
const CALENDAR_PATIENCE = 12;

/** Reads what the other partitions have checkpointed of the things that span partitions. */
export class Peers {
  private readonly others: number[];
  private readonly refresh: number;
  private calendarsReadAt = -Infinity;

  constructor(
    private readonly context: WorkerContext,
    partition: number,
  ) {
    this.others = [...Array(context.partitionCount).keys()].filter((other) => other !== partition);
    this.refresh = millis(context.settings.peerRefresh);
  }

  async update(entities: CachedEntities, calendar: Calendar): Promise<void> {
    if (this.others.length === 0) return;
    await Promise.all([this.updateTiles(entities), this.updateCalendar(calendar)]);
  }

  private async updateTiles(entities: CachedEntities): Promise<void> {
    const now = performance.now();
    const owned = keyEntity(this.context.engine.bundle.plan.fields);
    const stale: CachedEntity[] = [];
    for (const [entity, column] of Object.entries(entities)) {
      if (entity === owned) continue;
      for (const cached of column) {
        if (!cached || now - cached.peersReadAt <= this.refresh) continue;
        cached.peersReadAt = now;
        stale.push(cached);
      }
    }
    if (stale.length === 0) return;
    const timelines = await this.read(
      stale.map(({ key }) => key),
      decodeTimeline,
    );
    stale.forEach((cached, index) => (cached.peers = timelines[index]!));
  }

  private async updateCalendar(calendar: Calendar): Promise<void> {
    const now = performance.now();
    if (now - this.calendarsReadAt <= this.refresh * CALENDAR_PATIENCE) return;
    this.calendarsReadAt = now;
    const [calendars] = await this.read([CALENDAR_KEY], decodeCalendar);
    calendar.setPeers(calendars!);
  }

  /** For each key, the values of the partitions that have one. */
  private async read<Value>(
    keys: string[],
    decode: (bytes: Buffer) => Stored<Value>,
  ): Promise<Value[][]> {
    const found = keys.map((): Value[] => []);
    const peers = await Promise.all(
      this.others.map((other) => this.context.store.peek(other, keys)),
    );
    for (const { watermark, values } of peers) {
      const generation = parseWatermark(watermark)?.generation;
      values.forEach((bytes, index) => {
        const stored = decodeCurrent(decode, bytes, generation);
        if (stored) found[index]!.push(stored.value);
      });
    }
    return found;
  }
}
