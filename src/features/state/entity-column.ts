import { Arena, NONE } from '../../domain/arena.js';
import { KnownTotals } from './known-totals.js';
import { clearLists, RecordList } from './record-list.js';
import type { StatePart } from './state-part.js';
import { addWindows, countAbove, largest, latestThrough, prefetch } from './timeline-reading.js';
import { newTimeline } from './timeline-writing.js';
import type { Totals } from './totals.js';

/** A timeline for each row of a batch, or `NONE`. */
export interface TimelineColumn {
  readonly arena: Arena;
  readonly timelines: Int32Array;
}

const [list, peerList] = [new RecordList(), new RecordList()];
/** Where the lists of an entity that has peers are merged. */
const scratch = new Arena();
const merged = newTimeline(scratch);

/** What is known of one entity, such as the card, for each row of a batch. */
export class EntityColumn {
  private readonly parts: TimelineColumn[];
  private readonly known = new KnownTotals();
  private openRow = -1;
  private lastTimeline = NONE;
  private lastTile = NaN;

  constructor(
    /** What this partition has seen. */
    readonly own: TimelineColumn,
    /** What the others have. A key entity has any only if it has moved between them. */
    peers: TimelineColumn[] = [],
  ) {
    this.parts = [own, ...peers];
  }

  /** False where the row names no such entity. */
  has(row: number): boolean {
    return this.own.timelines[row] !== NONE;
  }

  prefetch(rows: Int32Array): void {
    for (const { arena, timelines } of this.parts) prefetch(arena, timelines, rows);
  }

  /**
   * Until `endRow`, this row's timelines do not change, so each window is added up once. A shared
   * entity gives its row's `tile`: its windows end before that, and so serve its next payment there too.
   */
  startRow(row: number, tile: number): void {
    const timeline = this.own.timelines[row]!;
    if (timeline !== this.lastTimeline || tile !== this.lastTile) this.known.clear();
    this.openRow = row;
    this.lastTimeline = timeline;
    this.lastTile = tile;
  }

  endRow(): void {
    this.openRow = -1;
  }

  /** Sets each window to what every partition has seen in it, up to `end`. The shortest is first. */
  total(row: number, windows: Totals[], end: number): void {
    const { parts, known } = this;
    const isOpen = row === this.openRow;
    if (isOpen && known.recall(windows, end)) return;
    for (let i = 0; i < windows.length; i++) windows[i]!.reset();
    for (let i = 0; i < parts.length; i++) {
      addWindows(parts[i]!.arena, parts[i]!.timelines[row]!, end, windows);
    }
    for (let i = 0; isOpen && i < windows.length; i++) known.note(windows[i]!, end);
  }

  /** A part of the state, as every partition has seen it. It lasts until the next call. */
  records(row: number, part: StatePart): RecordList {
    const { own, parts } = this;
    let hasPeers = false;
    for (let i = 1; i < parts.length; i++) hasPeers ||= parts[i]!.timelines[row] !== NONE;
    if (!hasPeers) return list.open(own.arena, own.timelines[row]!, part);

    clearLists(scratch, merged);
    list.open(scratch, merged, part);
    for (const { arena, timelines } of parts) {
      peerList.open(arena, timelines[row]!, part);
      for (let index = 0; index < peerList.size; index++) {
        part.add(list, peerList.cells.subarray(peerList.at(index), peerList.at(index + 1)));
      }
    }
    return list;
  }

  /** The time of the last entry at or before `time` on any partition, or minus infinity. */
  latestThrough(row: number, time: number): number {
    let latest = -Infinity;
    for (const { arena, timelines } of this.parts) {
      latest = Math.max(latest, latestThrough(arena, timelines[row]!, time));
    }
    return latest;
  }

  /** The largest payment in (from, to] on any partition, or NaN. */
  largest(row: number, from: number, to: number): number {
    let amount = -Infinity;
    for (const { arena, timelines } of this.parts) {
      amount = Math.max(amount, largest(arena, timelines[row]!, from, to));
    }
    return amount === -Infinity ? NaN : amount;
  }

  /** How many payments in (from, to] on any partition were larger than `limit`. */
  countAbove(row: number, limit: number, from: number, to: number): number {
    let count = 0;
    for (const { arena, timelines } of this.parts) {
      count += countAbove(arena, timelines[row]!, limit, from, to);
    }
    return count;
  }
}
