import { hashId, type CheckpointMarker } from './checkpoint-marker.js';

const MARK_SPACING = 1000;

export interface RunEnd {
  readonly lastSequence: number;
  readonly lastId: string;
}

/** A run of history records: where it starts, and how it ends. */
export interface HistoryRun extends RunEnd {
  readonly firstOffset: number;
}

/** How much of one partition's history the state includes, and where a later owner should replay from. */
export class HistoryPosition {
  /** A checkpoint may have reached some shards and not others. */
  readonly furthest: CheckpointMarker;
  private readonly start: CheckpointMarker;
  /** Replaying from `offset` gives every transaction after number `after`. Oldest first. */
  private readonly marks: { offset: number; after: number }[];
  private last: RunEnd | undefined;
  /** The last transaction that is known to be in history. */
  private passed = 0;
  /** As a marker. */
  private lastText: string | undefined;
  /** By shard, the `sequence` when its marker was last taken. */
  private readonly taken: number[] = [];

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

  /** The state includes a run, which may not be in history yet. */
  advance(end: RunEnd): void {
    if (end.lastSequence <= (this.last?.lastSequence ?? 0)) return;
    [this.last, this.lastText] = [end, undefined];
  }

  /** The state includes a run that is in history. */
  pass(run: HistoryRun): void {
    const { marks, passed } = this;
    if (run.lastSequence <= passed) return;
    if (passed > 0 && passed >= marks.at(-1)!.after + MARK_SPACING) {
      marks.push({ offset: run.firstOffset, after: passed });
    }
    while (marks[1] && marks[1].after <= run.lastSequence - this.repeatHorizon) marks.shift();
    this.passed = run.lastSequence;
    this.advance(run);
  }

  /** As text. Null if nothing has changed since the last call for this shard. */
  takeMarker(shard: number): string | null {
    const { last, sequence, replayFrom } = this;
    if (sequence === this.taken[shard]) return null;
    this.taken[shard] = sequence;
    const start = this.starts[shard]!;
    if (!last || sequence <= start.sequence) return JSON.stringify(start);
    return (this.lastText ??= JSON.stringify({
      sequence,
      lastId: hashId(last.lastId),
      replayFrom,
    }));
  }
}
