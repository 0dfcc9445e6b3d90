import { hashId, type CheckpointMarker } from './watermark.js';

const MARK_SPACING = 1000;

/** A run of history records: where it starts, and how it ends. */
export interface HistoryRun {
  readonly firstOffset: number;
  readonly lastSequence: number;
  readonly lastId: string;
}

/** Follows a partition's history as it grows, to say where a later owner should replay from. */
export class HistoryPosition {
  /** Replaying from `offset` gives every transaction after number `after`. Oldest first. */
  private readonly marks: { offset: number; after: number }[];
  private last: HistoryRun | undefined;

  constructor(
    private readonly start: CheckpointMarker,
    private readonly repeatHorizon: number,
  ) {
    this.marks = [{ offset: start.replayFrom, after: -Infinity }];
  }

  /** The number of the partition's latest transaction. */
  get sequence(): number {
    return Math.max(this.start.sequence, this.last?.lastSequence ?? 0);
  }

  pass(run: HistoryRun): void {
    const { marks, last } = this;
    if (last && last.lastSequence >= marks.at(-1)!.after + MARK_SPACING) {
      marks.push({ offset: run.firstOffset, after: last.lastSequence });
    }
    while (marks[1] && marks[1].after <= run.lastSequence - this.repeatHorizon) marks.shift();
    this.last = run;
  }

  get watermark(): CheckpointMarker {
    const { start, last } = this;
    if (!last || last.lastSequence <= start.sequence) return start;
    const replayFrom = this.marks[0]!.offset;
    return { ...start, sequence: last.lastSequence, lastId: hashId(last.lastId), replayFrom };
  }
}
