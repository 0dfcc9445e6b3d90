import { MINUTE, SECOND } from '../../domain/duration.js';

/** A worker in a backlog says how far it has got at least this often. */
const SHARE_EVERY_MS = SECOND;
/** A partition that has not moved for this long is no longer waited for. */
const STALLED_AFTER_MS = 5 * SECOND;
/** The most that one backlog waits for others in all. */
const MAX_WAIT_MS = 5 * MINUTE;

/**
 * Watermark alignment: in a backlog, a worker goes no further in event time than `maxDrift` past the
 * slowest of the others. A time of infinity stands for having caught up. All clocks are passed in.
 */
export class Alignment {
  /** The event time that this worker may go up to. */
  limit: number;
  private shared = { time: NaN, at: -Infinity };
  private readonly seen = new Map<number, { time: number; since: number }>();
  private waited = 0;

  constructor(
    /** The partitions of other workers. */
    private readonly others: number[],
    private readonly maxDrift: number,
  ) {
    this.limit = others.length > 0 ? -Infinity : Infinity;
  }

  /** Whether to share our time, and to learn the others'. */
  isDue(time: number, now: number): boolean {
    if (this.others.length === 0) return false;
    if (time === Infinity) return this.shared.time !== Infinity;
    return time > this.limit || now - this.shared.at >= SHARE_EVERY_MS;
  }

  /** Takes all partitions' times, as read when ours was shared. One that has none has yet to start. */
  update(time: number, times: ReadonlyMap<number, number>, now: number): void {
    if (time === Infinity) this.waited = 0;
    else if (time === this.shared.time) this.waited += now - this.shared.at;
    this.shared = { time, at: now };
    let slowest = Infinity;
    for (const partition of this.others) {
      const reached = times.get(partition) ?? -Infinity;
      if (this.seen.get(partition)?.time !== reached)
        this.seen.set(partition, { time: reached, since: now });
      if (now - this.seen.get(partition)!.since < STALLED_AFTER_MS)
        slowest = Math.min(slowest, reached);
    }
    if (time === Infinity) this.limit = -Infinity;
    else this.limit = this.waited > MAX_WAIT_MS ? Infinity : slowest + this.maxDrift;
  }
}
