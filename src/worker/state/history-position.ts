import { hashId, type CheckpointMarker } from './checkpoint-marker.js';

const MARK_SPACING = 1000;

/** A run of history records: where it starts, and how it ends. */
export interface HistoryRun {
  readonly firstOffset: number;
  readonly lastSequence: number;
  readonly lastId: string;
}

/** How much of one partition's history the state includes, and where a later owner should replay from. */
export class HistoryPosition {
  /** A checkpoint may have reached some shards and not others. */
  readonly furthest: CheckpointMarker;
  private readonly start: CheckpointMarker;
  /** Replaying from `offset` gives every transaction after number `after`. Oldest first. */
  private readonly marks: { offset: number; after: number }[];
  private last: HistoryRun | undefined;
  private written = -1;

  constructor(
    /** By shard. */
    private readonly starts: CheckpointMarker[],
    private readonly repeatHorizon: number,
  ) {
    const sorted = starts.toSorted((a, b) => a.sequence - b.sequence);
    [this.start, this.furthest] = [sorted[0]!, sorted.at(-1)!];
    this.marks = [{ offset: this.start.replayFrom, after: -Infinity }];
  }

  /** Every shard includes the transactions up to this number. */
  get sequence(): number {
    return Math.max(this.start.sequence, this.last?.lastSequence ?? 0);
  }

  get replayFrom(): number {
    return this.marks[0]!.offset;
  }

  /** Whether some shards are further than others. */
  get isUneven(): boolean {
    return this.furthest.sequence > this.sequence;
  }

  lacks(sequence: number, shard: number): boolean {
    return sequence > Math.max(this.sequence, this.starts[shard]!.sequence);
  }

  pass(run: HistoryRun): void {
    const { marks, last } = this;
    if (last && run.lastSequence <= last.lastSequence) return;
    if (last && last.lastSequence >= marks.at(-1)!.after + MARK_SPACING) {
      marks.push({ offset: run.firstOffset, after: last.lastSequence });
    }
    while (marks[1] && marks[1].after <= run.lastSequence - this.repeatHorizon) marks.shift();
    this.last = run;
  }

  /** For each shard, as text. Null if nothing has changed since the last call. */
  takeMarkers(): string[] | null {
    const { last, sequence, replayFrom } = this;
    if (sequence === this.written) return null;
    this.written = sequence;
    const latest = last && JSON.stringify({ sequence, lastId: hashId(last.lastId), replayFrom });
    return this.starts.map((start) =>
      latest && sequence > start.sequence ? latest : JSON.stringify(start),
    );
  }
}
