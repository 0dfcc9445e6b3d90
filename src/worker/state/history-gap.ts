import { SECOND } from '../../domain/duration.js';
import { elapsed } from '../../domain/quantities.js';
import type { DecodedHistory } from '../../ports/codec.js';
import type { LogRecord, MessageLog } from '../../ports/message-log.js';
import type { PartitionOffset } from '../../topics/reading.js';
import type { WorkerContext } from '../context.js';

/** Follows a replay of one partition, to say whether retention took history that the windows need. */
export class HistoryGap {
  private first: { sequence: number; offset: number; time: number } | undefined;
  private lastTime = 0;

  constructor(
    /** The last transaction that the state already includes. */
    private readonly known: number,
    private readonly replayFrom: PartitionOffset,
  ) {}

  see({ sequences, transactions: { times } }: DecodedHistory, records: LogRecord[]): void {
    if (sequences.length === 0) return;
    // The middle of a few, which one stray time cannot move.
    const middle = (some: Float64Array): number => some.toSorted()[some.length >> 1]!;
    this.first ??= {
      sequence: sequences[0]!,
      offset: records.find(({ value }) => value !== null)!.offset,
      time: middle(times.subarray(0, 5)),
    };
    this.lastTime = middle(times.subarray(-5));
  }

  /** Returns whether the state is whole. */
  async report({ log, logger, onIncident }: WorkerContext, lookback: number): Promise<boolean> {
    const { first, known } = this;
    const { partition } = this.replayFrom;
    if (!first || first.sequence <= known + 1) return true;
    const covered = Math.max(0, this.lastTime - first.time);
    if (covered >= lookback) return true;
    const [from, to] = [known + 1, first.sequence - 1];
    if (await this.isCompacted(log, to - from + 1, first.offset)) return true;
    logger.error(
      { partition, from, to, missingShare: 1 - covered / lookback },
      `History no longer holds transactions ${from} to ${to} of partition ${partition}. What is left covers ` +
        `${elapsed(covered / SECOND)} of the ${elapsed(lookback / SECOND)} that features look back, so they ` +
        "count too little until the windows have filled. Check history's retention.",
    );
    onIncident?.({ type: 'loss', cause: 'history', count: to - from + 1 });
    return false;
  }

  /**
   * What `forget` has erased is not a loss. Compaction leaves its offsets in the log, unused, whereas
   * retention moves the log's start, and a topic that was made again has too few offsets.
   */
  private async isCompacted(log: MessageLog, missing: number, before: number): Promise<boolean> {
    const { topic, partition, offset } = this.replayFrom;
    if (before - offset < missing) return false;
    return (await log.startOffsets(topic))[partition]! <= offset;
  }
}
