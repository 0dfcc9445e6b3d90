import { TimeOfDayHistograms } from '../../features/state/time-of-day-histograms.js';
import { dayOf, type BucketEdges } from '../../features/state/time-of-day.js';

/** Callers choose the days, so what is remembered of them needs a bound. */
const REMEMBERED_DAYS = 256;

/** Every partition's calendar as it was read, and the bucket edges that follow from them. */
export class Calendars {
  private readonly known = new Map<number, BucketEdges | null>();
  private readonly together = new TimeOfDayHistograms();

  constructor(private readonly byPartition: TimeOfDayHistograms[]) {
    this.together.setPeers(byPartition);
  }

  /** The edges that the partition's owner would use for a payment at this time. */
  edgesAt(partition: number, localTime: number, lateness: number): BucketEdges | null {
    const { byPartition, known } = this;
    const firstOpenDay = Math.max(
      byPartition[partition]!.firstOpenDay,
      dayOf(localTime - lateness),
    );
    let edges = known.get(firstOpenDay);
    if (edges === undefined) {
      if (known.size >= REMEMBERED_DAYS) known.clear();
      known.set(firstOpenDay, (edges = this.together.edgesBefore(firstOpenDay)));
    }
    return edges;
  }
}

/** For rows of several partitions. As each is added in turn, it gives that row's edges and counts nothing. */
export class CalendarView extends TimeOfDayHistograms {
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
