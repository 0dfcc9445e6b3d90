import { NONE } from '../../domain/arena.js';
import { returnBuffer } from '../../domain/spare-buffers.js';
import { EntityColumn } from '../../features/state/entity-column.js';
import type { EntityFormat } from '../../features/state/entity-format.js';
import { Header, HEADER_CELLS } from '../../features/state/timeline-layout.js';
import { newTimeline } from '../../features/state/timeline-writing.js';
import { CachedEntities, type CacheContext, type Changes, type Loaded } from './cached-entities.js';
import { BY_PARTITION, encodeChunks, forEachChunk, Reads, shardOf } from './chunks.js';

const NOTE_CELLS = 1;
/** At `ints[2 * timeline + note]`. A timeline of what other workers hold of it, if any do. */
const COPY = -2;
/** One more than the partition of its latest payment, or 0. Negative once it has been counted as split. */
const HOME = Header.NOTE;
/** At `doubles[copy + READ_AT]`. */
const READ_AT = -1;

/**
 * Entities whose payments share a partition, such as cards. Each is written whole, so it comes back
 * the same to the bit. One that turns up on two workers has a chunk from each.
 */
export class OwnedEntities extends CachedEntities {
  protected readonly companion = COPY;

  constructor(entity: string, format: EntityFormat, context: CacheContext) {
    super(entity, format, context, NOTE_CELLS);
  }

  protected fill(timeline: number, value: Buffer | null): void {
    if (value) this.restore(timeline, value, true);
  }

  protected async open(timelines: Int32Array, partitions: ArrayLike<number>): Promise<Loaded> {
    const { arena, lease, staleBefore } = this.context;
    const copies = new Int32Array(timelines.length);
    const stale = new Reads<number>();
    const { ints, doubles } = arena;
    let [split, hasCopies] = [0, false];
    for (let row = 0; row < timelines.length; row++) {
      const timeline = timelines[row]!;
      if (timeline === NONE) continue;
      const home = ints[2 * timeline + HOME]!;
      const copy = (copies[row] = ints[2 * timeline + COPY]!);
      const newHome = partitions[row]! + 1;
      const isSplit = copy !== NONE || (home !== 0 && home !== newHome);
      ints[2 * timeline + HOME] = isSplit ? -newHome : newHome;
      if (!isSplit) continue;
      if (home >= 0) split++;
      hasCopies ||= copy !== NONE;
      if (copy === NONE || doubles[copy + READ_AT]! >= staleBefore) continue;
      doubles[copy + READ_AT] = Infinity;
      stale.add(shardOf(this.table.idOf(timeline)), this.keyOf(timeline), timeline);
    }
    await stale.run(lease, (timeline, value) => value && this.restore(timeline, value, false));
    const peers = hasCopies ? [{ arena, timelines: copies }] : [];
    return { column: new EntityColumn({ arena, timelines }, peers), split };
  }

  protected changesOf(timelines: number[]): Changes {
    const { arena } = this.context;
    const homeOf = (timeline: number): number => Math.abs(arena.ints[2 * timeline + HOME]!) - 1;
    const bytes = encodeChunks(this.format, arena, timelines, BY_PARTITION, homeOf);
    return { replace: { keys: this.keysOf(timelines), bytes }, confirm: () => returnBuffer(bytes) };
  }

  protected override release(timeline: number): void {
    const { arena } = this.context;
    const copy = arena.ints[2 * timeline + COPY]!;
    super.release(timeline);
    if (copy === NONE) return;
    super.release(copy);
    arena.giveBack(copy + READ_AT, 1 + HEADER_CELLS);
  }

  /** Our own chunks are read only once: from then on memory is ahead of them. */
  private restore(timeline: number, value: Buffer, withOwn: boolean): void {
    const { format } = this;
    const { arena, partitions } = this.context;
    let copy = arena.ints[2 * timeline + COPY]!;
    if (copy !== NONE) format.clear(arena, copy);
    forEachChunk(value, 0, (view, start, end) => {
      const partition = view.getUint32(end + 4, true);
      if (!partitions.has(partition)) {
        copy ||= newTimeline(arena, 1);
        format.merge(arena, copy, view, start, end);
      } else if (withOwn) {
        if (arena.ints[2 * timeline + HOME] === 0)
          format.restore(arena, timeline, view, start, end);
        else format.merge(arena, timeline, view, start, end);
        arena.ints[2 * timeline + HOME] = partition + 1;
      }
    });
    arena.ints[2 * timeline + COPY] = copy;
    if (copy !== NONE) arena.doubles[copy + READ_AT] = performance.now();
  }
}
