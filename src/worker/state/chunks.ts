/** The chunks that values are made of, as ports/state-store.ts lays them out. */
import type { Arena } from '../../domain/arena.js';
import { borrowBuffer } from '../../domain/spare-buffers.js';
import { bucketHash } from '../../domain/text-hash.js';
import { unreadableState, type EntityFormat } from '../../features/state/entity-format.js';
import { forEachTimeline } from '../../features/state/timeline-reading.js';
import { LENGTH_BYTES, SHARDS, TAG_BYTES, type StateReader } from '../../ports/state-store.js';

export const FRAME_BYTES = LENGTH_BYTES + TAG_BYTES;
/** The first half of the tag of a chunk that a partition's owner replaces. */
export const BY_PARTITION = 0;

export function entityKey(entity: string, id: string): string {
  return `${entity}:${id}`;
}

/** Stored keys depend on it. The hash's low bits pick a table's bucket, so these are others. */
export function shardOfHash(hash: number): number {
  return (Math.imul(hash, 0x9e3779b1) >>> 16) % SHARDS;
}

export function shardOf(id: string): number {
  return shardOfHash(bucketHash(id));
}

export function viewOf(bytes: Buffer): DataView {
  return new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
}

/** Making a view costs more than copying most values under one that is there already. */
const scratch = Buffer.allocUnsafeSlow(1024);
const scratchView = viewOf(scratch);

/** `visit` gets where each chunk's content lies, in a view that lasts for the call. Its tag follows at `end`. */
export function forEachChunk(
  value: Buffer,
  from: number,
  visit: (view: DataView, start: number, end: number) => void,
): void {
  const view = value.length > scratch.length ? viewOf(value) : (scratch.set(value), scratchView);
  for (let at = from; at < value.length;) {
    const start = at + LENGTH_BYTES;
    const end = start <= value.length ? start + view.getUint32(at, true) : Infinity;
    at = end + TAG_BYTES;
    if (at > value.length) throw unreadableState('is cut short');
    visit(view, start, end);
  }
}

/** Sets an empty timeline to the total of a value's chunks. Returns how many there are. */
export function restoreValue(
  format: EntityFormat,
  arena: Arena,
  timeline: number,
  value: Buffer,
): number {
  let chunks = 0;
  forEachChunk(value, 0, (view, start, end) => {
    if (chunks++ === 0) format.restore(arena, timeline, view, start, end);
    else format.merge(arena, timeline, view, start, end);
  });
  return chunks;
}

/** Frames the content that has been written from `at + LENGTH_BYTES` to `end`. Returns the chunk's end. */
export function frame(
  view: DataView,
  at: number,
  end: number,
  first: number,
  second: number,
): number {
  view.setUint32(at, end - at - LENGTH_BYTES, true);
  view.setInt32(end, first, true);
  view.setInt32(end + 4, second, true);
  return end + TAG_BYTES;
}

/** A chunk for each timeline, one after another, in a borrowed buffer. */
export function encodeChunks(
  format: EntityFormat,
  arena: Arena,
  timelines: number[],
  first: number,
  secondOf: (timeline: number) => number,
): Buffer {
  let size = 0;
  forEachTimeline(arena, timelines, (timeline) => {
    size += FRAME_BYTES + format.sizeOf(arena, timeline);
  });
  const bytes = borrowBuffer(size);
  const view = viewOf(bytes);
  let at = 0;
  for (const timeline of timelines) {
    const end = format.write(arena, timeline, view, at + LENGTH_BYTES);
    at = frame(view, at, end, first, secondOf(timeline));
  }
  return bytes;
}

type UseValue<Item> = (item: Item, value: Buffer | null) => void;

/** Not in a closure, whose machine code V8 would drop at each full collection. */
function useAll<Item>(items: Item[], values: (Buffer | null)[], use: UseValue<Item>): void {
  for (let at = 0; at < items.length; at++) use(items[at]!, values[at] ?? null);
  // A promise that has grown old would keep their buffers until a full collection.
  values.length = 0;
}

/** Keys to read, each with an item that its value is for. It takes one request for each shard. */
export class Reads<Item> {
  private readonly shards = new Map<number, { keys: string[]; items: Item[]; from: number[] }>();

  get isEmpty(): boolean {
    return this.shards.size === 0;
  }

  /** Give `from` for all of them, or for none. */
  add(shard: number, key: string, item: Item, from?: number): void {
    let reads = this.shards.get(shard);
    if (!reads) this.shards.set(shard, (reads = { keys: [], items: [], from: [] }));
    reads.keys.push(key);
    reads.items.push(item);
    if (from !== undefined) reads.from.push(from);
  }

  async run(reader: StateReader, use: UseValue<Item>): Promise<void> {
    const reads = [...this.shards].map(async ([shard, { keys, items, from }]) => {
      useAll(items, await reader.read(shard, keys, from.length > 0 ? from : undefined), use);
    });
    await Promise.all(reads);
  }
}
