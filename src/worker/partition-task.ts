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
  latestTime = -Infinity;
  /** Whether it has seen history to the end. */
  isRestored = false;

  constructor({ partition, epoch, committedOffset }: PartitionClaim, repeatHorizon: number) {
    [this.partition, this.epoch, this.offset] = [partition, epoch, committedOffset];
    this.deduplicator = new Deduplicator(repeatHorizon);
  }

  recall({ transactions: { ids, times } }: DecodedHistory): void {
    for (const id of ids) this.deduplicator.findOrAdd(id);
    for (const time of times) this.latestTime = Math.max(this.latestTime, time);
  }
}
