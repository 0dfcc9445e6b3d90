import { randomInt } from 'node:crypto';
import { NONE } from '../../domain/arena.js';
import { returnBuffer } from '../../domain/spare-buffers.js';
import { EntityColumn } from '../../features/state/entity-column.js';
import type { EntityFormat } from '../../features/state/entity-format.js';
import { HEADER_CELLS } from '../../features/state/timeline-layout.js';
import { newTimeline } from '../../features/state/timeline-writing.js';
import { LENGTH_BYTES, TAG_BYTES, type Compaction } from '../../ports/state-store.js';
import { CachedEntities, type CacheContext, type Changes, type Loaded } from './cached-entities.js';
import {
  encodeChunks,
  forEachChunk,
  FRAME_BYTES,
  Reads,
  restoreValue,
  shardOf,
  viewOf,
} from './chunks.js';

const NOTE_CELLS = 4;
/** At `ints[2 * timeline + note]`. A timeline of our payments since the last snapshot. */
const DELTA = -2;
/** How much of the value has been read, and the tag at the end of that. */
const LENGTH = -3;
const TAG_WRITER = -4;
const TAG_NUMBER = -5;
/** It is barred while a chunk of ours lies past that, behind another worker's. */
const COMPACTION = -6;
const [BY_SIZE, BARRED, DUE] = [0, 1, 2];
/** At `doubles[timeline + READ_AT]`. */
const READ_AT = -4;

/** A value is compacted once it is twice the size of its total, and this much more. */
const SLACK_BYTES = 512;
/** So is one that was not cached and came in more chunks, since its next use may merge them again. */
const MAX_CHUNKS_READ = 12;

/**
 * Entities whose payments span partitions, such as merchants. Memory holds each one's total. A
 * worker appends to its value only what is new, and reads only what others have appended, so the
 * cost of a payment grows neither with the partitions nor with the entity.
 */
export class SharedEntities extends CachedEntities {
  protected readonly companion = DELTA;
  private readonly writer = randomInt(1, 2 ** 31);

  constructor(entity: string, format: EntityFormat, context: CacheContext) {
    super(entity, format, context, NOTE_CELLS);
  }

  protected fill(timeline: number, value: Buffer | null, readAt: number): void {
    const { arena } = this.context;
    const chunks = value ? this.restore(timeline, value) : 0;
    if (chunks > MAX_CHUNKS_READ) arena.ints[2 * timeline + COMPACTION] = DUE;
    arena.doubles[timeline + READ_AT] = readAt;
  }

  protected async open(timelines: Int32Array): Promise<Loaded> {
    const { arena, staleBefore } = this.context;
    const now = performance.now();
    const deltas = new Int32Array(timelines.length);
    const stale: number[] = [];
    for (let row = 0; row < timelines.length; row++) {
      const timeline = timelines[row]!;
      if (timeline === NONE) continue;
      const delta = arena.ints[2 * timeline + DELTA]! || newTimeline(arena);
      deltas[row] = arena.ints[2 * timeline + DELTA] = delta;
      if (arena.doubles[timeline + READ_AT]! >= staleBefore) continue;
      arena.doubles[timeline + READ_AT] = now;
      stale.push(timeline);
    }
    if (stale.length > 0) await this.refresh(stale);
    const column = new EntityColumn({ arena, timelines }, [], { arena, timelines: deltas });
    return { column, split: 0 };
  }

  protected changesOf(timelines: number[]): Changes {
    const { format, writer } = this;
    const { arena, batch } = this.context;
    const { ints } = arena;
    const encode = (some: number[]): Buffer =>
      encodeChunks(format, arena, some, writer, () => batch);
    const deltaOf = (timeline: number): number => ints[2 * timeline + DELTA]!;
    const [appended, compacted]: [number[], number[]] = [[], []];
    for (const timeline of timelines)
      (this.isWorthCompacting(timeline) ? compacted : appended).push(timeline);

    const keys = this.keysOf(appended);
    const append = { keys, bytes: encode(appended.map(deltaOf)) };
    const sizes = appended.map((timeline) => FRAME_BYTES + format.sizeOf(arena, deltaOf(timeline)));
    const compact = compacted.map((timeline): Compaction => {
      const tag = Buffer.allocUnsafe(TAG_BYTES);
      tag.writeInt32LE(ints[2 * timeline + TAG_WRITER]!, 0);
      tag.writeInt32LE(ints[2 * timeline + TAG_NUMBER]!, 4);
      const [whole, delta] = [encode([timeline]), encode([deltaOf(timeline)])];
      return { key: this.keyOf(timeline), length: ints[2 * timeline + LENGTH]!, tag, whole, delta };
    });
    for (const timeline of timelines) {
      format.clear(arena, deltaOf(timeline));
      arena.giveBack(deltaOf(timeline), HEADER_CELLS);
      ints[2 * timeline + DELTA] = NONE;
    }

    const confirm: Changes['confirm'] = (lengths, outcomes) => {
      returnBuffer(append.bytes);
      appended.forEach((timeline, at) => {
        const isNext = arena.ints[2 * timeline + LENGTH]! + sizes[at]! === lengths[at];
        // A length can match by chance after another's compaction, so a shared value is read again.
        if (isNext && this.context.isAlone) this.markRead(timeline, lengths[at]!, writer, batch);
        else arena.ints[2 * timeline + COMPACTION] = BARRED;
      });
      compacted.forEach((timeline, at) => {
        const { whole } = compact[at]!;
        if (outcomes[at] === 0) this.markRead(timeline, whole.length, writer, batch);
        else arena.ints[2 * timeline + COMPACTION] = BARRED;
        returnBuffer(whole);
      });
    };
    return { append, compact, confirm };
  }

  private isWorthCompacting(timeline: number): boolean {
    const { arena } = this.context;
    const compaction = arena.ints[2 * timeline + COMPACTION];
    if (compaction !== BY_SIZE) return compaction === DUE;
    const length = arena.ints[2 * timeline + LENGTH]!;
    return length > SLACK_BYTES && length > 2 * this.format.sizeOf(arena, timeline) + SLACK_BYTES;
  }

  /** Adds what other workers have appended. A value that one has compacted is read whole. */
  private async refresh(timelines: number[]): Promise<void> {
    const { format, writer } = this;
    const { arena, lease } = this.context;
    // From here on, all our payments are either in the value or in the delta.
    await this.context.written();
    const add = (reads: Reads<number>, timeline: number, from?: number): void => {
      reads.add(shardOf(this.table.idOf(timeline)), this.keyOf(timeline), timeline, from);
    };
    const [tails, wholes] = [new Reads<number>(), new Reads<number>()];
    for (const timeline of timelines) {
      add(tails, timeline, Math.max(0, arena.ints[2 * timeline + LENGTH]! - TAG_BYTES));
    }
    await tails.run(lease, (timeline, tail) => {
      const length = arena.ints[2 * timeline + LENGTH]!;
      if (length === 0) return tail?.length && this.reload(timeline, tail);
      if (!tail || !this.startsWithTag(tail, timeline)) return add(wholes, timeline);
      forEachChunk(tail, TAG_BYTES, (view, start, end) => {
        if (view.getInt32(end, true) !== writer) format.merge(arena, timeline, view, start, end);
      });
      return this.markReadTo(timeline, length - TAG_BYTES + tail.length, tail);
    });
    await wholes.run(lease, (timeline, value) => value && this.reload(timeline, value));
  }

  private reload(timeline: number, value: Buffer): void {
    const { format } = this;
    const { arena } = this.context;
    const delta = encodeChunks(format, arena, [arena.ints[2 * timeline + DELTA]!], 0, () => 0);
    format.clear(arena, timeline);
    this.restore(timeline, value);
    format.merge(arena, timeline, viewOf(delta), LENGTH_BYTES, delta.length - TAG_BYTES);
  }

  /** Returns how many chunks it had. */
  private restore(timeline: number, value: Buffer): number {
    const chunks = restoreValue(this.format, this.context.arena, timeline, value);
    this.markReadTo(timeline, value.length, value);
    return chunks;
  }

  private startsWithTag(tail: Buffer, timeline: number): boolean {
    const { ints } = this.context.arena;
    return (
      tail.length >= TAG_BYTES &&
      tail.readInt32LE(0) === ints[2 * timeline + TAG_WRITER] &&
      tail.readInt32LE(4) === ints[2 * timeline + TAG_NUMBER]
    );
  }

  private markReadTo(timeline: number, length: number, last: Buffer): void {
    const tagAt = last.length - TAG_BYTES;
    this.markRead(timeline, length, last.readInt32LE(tagAt), last.readInt32LE(tagAt + 4));
  }

  private markRead(timeline: number, length: number, writer: number, number: number): void {
    const { ints } = this.context.arena;
    ints[2 * timeline + LENGTH] = length;
    ints[2 * timeline + TAG_WRITER] = writer;
    ints[2 * timeline + TAG_NUMBER] = number;
    ints[2 * timeline + COMPACTION] = BY_SIZE;
  }
}
