import { DAY, HOUR } from './duration.js';

/** Up to this many of the latest times may be strays. */
const MAX_STRAYS = 50;
/** The times before those, which show what gap between payments is usual. */
const BULK = 100;
const KEPT = MAX_STRAYS + BULK + 1;
const MAX_GAP_RATIO = 4;
/** So few times show no usual gap, and only one of a year sets a time apart. */
const FEW = 20;

/**
 * Takes "now" from event times, in any order. It is the latest time that follows on from the bulk
 * of recent ones, so that a payment with a wrong date moves nothing.
 */
export class EventClock {
  private readonly latest = new Float64Array(8 * KEPT);
  private size = 0;

  /** A gap of up to `minGap` never sets a time apart. */
  constructor(private readonly minGap = HOUR) {}

  add(time: number): void {
    if (this.size === this.latest.length) this.keepLatest();
    this.latest[this.size++] = time;
  }

  /** Minus infinity before the first time. */
  get now(): number {
    this.keepLatest();
    const { latest, size } = this;
    if (size === 0) return -Infinity;
    let at = size - 1 - Math.min(MAX_STRAYS, Math.floor((size - 1) / 2));
    let maxGap = size < FEW ? 365 * DAY : this.minGap;
    for (let i = 0; i < at; i++) {
      maxGap = Math.max(maxGap, MAX_GAP_RATIO * (latest[i + 1]! - latest[i]!));
    }
    while (at + 1 < size && (at === 0 || latest[at + 1]! - latest[at]! <= maxGap)) at++;
    return latest[at]!;
  }

  private keepLatest(): void {
    this.latest.subarray(0, this.size).sort();
    this.latest.copyWithin(0, Math.max(0, this.size - KEPT), this.size);
    this.size = Math.min(this.size, KEPT);
  }
}
