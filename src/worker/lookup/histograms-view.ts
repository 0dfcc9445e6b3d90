import { TimeOfDayHistograms } from '../../features/state/time-of-day-histograms.js';
import { dayOf, type BucketEdges } from '../../features/state/time-of-day.js';

/** Callers choose the days, so what is remembered of them needs a bound. */
const REMEMBERED_DAYS = 256;

/** As each row is added in turn, it gives the edges that a worker would use, and counts nothing. */
export class HistogramsView extends TimeOfDayHistograms {
  private readonly known = new Map<number, BucketEdges | null>();
  private current: BucketEdges | null = null;

  constructor({ days, firstOpenDay } = new TimeOfDayHistograms()) {
    super(days, firstOpenDay);
  }

  override add(localTime: number, lateness: number): void {
    const { known } = this;
    const firstOpenDay = Math.max(this.firstOpenDay, dayOf(localTime - lateness));
    if (known.size >= REMEMBERED_DAYS) known.clear();
    if (!known.has(firstOpenDay)) known.set(firstOpenDay, this.edgesBefore(firstOpenDay));
    this.current = known.get(firstOpenDay)!;
  }

  override get edges(): BucketEdges | null {
    return this.current;
  }
}
