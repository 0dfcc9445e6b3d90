import { SECOND } from '../../domain/duration.js';
import { elapsed } from '../../domain/quantities.js';
import type { DecodedHistory } from '../../ports/codec.js';
import type { WorkerContext } from '../context.js';

/** Follows a replay of one partition, to say whether retention took history that the windows need. */
export class HistoryGap {
  private first: { sequence: number; time: number } | undefined;
  private lastTime = 0;
  private tombstones = 0;

  /** `known` is the last transaction that the state already includes. */
  constructor(private readonly known: number) {}

  see({ sequences, transactions: { times } }: DecodedHistory, records: number): void {
    this.tombstones += records - sequences.length;
    if (sequences.length === 0) return;
    // The middle of a few, which one stray time cannot move.
    const middle = (some: Float64Array): number => some.toSorted()[some.length >> 1]!;
    this.first ??= { sequence: sequences[0]!, time: middle(times.subarray(0, 5)) };
    this.lastTime = middle(times.subarray(-5));
  }

  /** Returns whether the state is whole. */
  report({ logger, onIncident }: WorkerContext, partition: number, lookback: number): boolean {
    const { first, known } = this;
    // What `forget` has erased is not a loss.
    if (!first || first.sequence <= known + 1 + this.tombstones) return true;
    const covered = Math.max(0, this.lastTime - first.time);
    if (covered >= lookback) return true;
    const [from, to] = [known + 1, first.sequence - 1];
    logger.error(
      { partition, from, to, missingShare: 1 - covered / lookback },
      `History no longer holds transactions ${from} to ${to} of partition ${partition}. What is left covers ` +
        `${elapsed(covered / SECOND)} of the ${elapsed(lookback / SECOND)} that features look back, so they ` +
        "count too little until the windows have filled. Check history's retention.",
    );
    onIncident?.({ type: 'loss', cause: 'history', count: to - from + 1 });
    return false;
  }
}
