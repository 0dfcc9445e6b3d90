import { Calendar } from '../../features/state/calendar.js';
import { dayOf, type BucketEdges } from '../../features/state/time-of-day.js';

/** Callers choose the days, so what is remembered of them needs a bound. */
const REMEMBERED_DAYS = 256;

/** Every partition's calendar as it was read, and the bucket edges that follow from them. */
export class Calendars {
  private readonly known = new Map<number, BucketEdges | null>();

  constructor(private readonly byPartition: Calendar[]) {}

  /** The edges that the partition's owner would use for a payment at this time. */
  edgesAt(partition: number, localTime: number, lateness: number): BucketEdges | null {
    const { byPartition, known } = this;
    const own = byPartition[partition]!;
    const firstOpenDay = Math.max(own.firstOpenDay, dayOf(localTime - lateness));
    const key = firstOpenDay * byPartition.length + partition;
    let edges = known.get(key);
    if (edges === undefined) {
      const copy = new Calendar(new Map([...own.days].map(copyDay)), own.firstOpenDay);
      copy.setPeers(byPartition.filter((other) => other !== own));
      copy.add(localTime, lateness);
      if (known.size >= REMEMBERED_DAYS) known.clear();
      known.set(key, (edges = copy.edges));
    }
    return edges;
  }
}

function copyDay([day, histogram]: [number, Uint32Array]): [number, Uint32Array] {
  return [day, histogram.slice()];
}

/** For rows of several partitions. As each is added in turn, it gives that row's edges and counts nothing. */
export class CalendarView extends Calendar {
  private row = 0;
  private current: BucketEdges | null = null;

  constructor(
    private readonly calendars: Calendars,
    private readonly partitionOfRow: number[],
  ) {
    super();
  }

  override add(localTime: number, lateness: number): void {
    this.current = this.calendars.edgesAt(this.partitionOfRow[this.row++]!, localTime, lateness);
  }

  override get edges(): BucketEdges | null {
    return this.current;
  }
}
