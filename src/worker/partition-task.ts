import { Deduplicator } from '../engine/deduplicator.js';
import type { DecodedHistory } from '../ports/codec.js';
import type { Epoch, PartitionClaim } from '../ports/consumer-group.js';

/** What a worker keeps for each partition apart. It lasts for as long as the partition stays put. */
export class PartitionTask {
  readonly partition: number;
  readonly epoch: Epoch;
  readonly deduplicator: Deduplicator;
  /** The committed offset of the input. */
  offset: number;
  /** The number of the latest transaction. A partition numbers those that it accepts from 1. */
  sequence = 0;
  private latestTime = -Infinity;
  /** What it was before the last transaction. */
  private previousLatest = -Infinity;
  /** Whether it has seen history to the end. */
  isRestored = false;

  constructor({ partition, epoch, committedOffset }: PartitionClaim, repeatHorizon: number) {
    [this.partition, this.epoch, this.offset] = [partition, epoch, committedOffset];
    this.deduplicator = new Deduplicator(repeatHorizon);
  }

  recall({ transactions: { ids, times, amounts } }: DecodedHistory): void {
    Deduplicator.findOrAddAll(ids, amounts, () => this.deduplicator);
    this.deduplicator.changed = 0;
    for (const time of times) this.isLate(time, 0);
  }

  /** Moves the partition's clock on. A time that the very next one does not follow was a stray. */
  isLate(time: number, lateness: number): boolean {
    const isLate = time < this.latestTime - lateness;
    const from = isLate ? this.previousLatest : this.latestTime;
    this.previousLatest = from;
    this.latestTime = Math.max(from, time);
    return isLate;
  }
}
