import { Arena, NONE } from '../../domain/arena.js';
import { clearLists, RecordList } from './record-list.js';
import type { StatePart } from './state-part.js';
import {
  addIntervals,
  addLatest,
  countAbove,
  largest,
  latestThrough,
  prefetch,
  PREFETCHED_AT_ONCE,
} from './timeline-reading.js';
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

const upcoming = Array.from({ length: PREFETCHED_AT_ONCE }, () => NONE);

function prefetchRows({ arena, timelines }: TimelineColumn, rows: Int32Array): void {
  for (let i = 0; i < upcoming.length; i++)
    upcoming[i] = i < rows.length ? timelines[rows[i]!]! : NONE;
  prefetch(arena, upcoming, 0);
}

/** What is known of one entity, such as the card, for each row of a batch. */
export class EntityColumn {
  private readonly parts: TimelineColumn[];

  constructor(
    /** What this partition has seen. */
    readonly own: TimelineColumn,
    /** What the others have. A key entity has any only if it has moved between them. */
    peers: TimelineColumn[] = [],
    /** Where payments are added as well: what is new of a shared entity since it was last stored. */
    readonly deltas?: TimelineColumn,
  ) {
    this.parts = [own, ...peers];
  }

  /** False where the row names no such entity. */
  has(row: number): boolean {
    return this.own.timelines[row] !== NONE;
  }

  prefetch(rows: Int32Array): void {
    for (const part of this.parts) prefetchRows(part, rows);
    if (this.deltas) prefetchRows(this.deltas, rows);
  }

  /** Sets each interval to what every partition has seen in it, as `addIntervals` lays them out. */
  total(row: number, intervals: Totals[], end: number): void {
    const { parts } = this;
    for (let i = 0; i < intervals.length; i++) intervals[i]!.reset();
    for (let i = 0; i < parts.length; i++) {
      addIntervals(parts[i]!.arena, parts[i]!.timelines[row]!, end, intervals);
    }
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

  /** Sets `latest` to the last payments on any partition, as `addLatest` lays them out. */
  latestPayments(row: number, time: number, latest: Float64Array): void {
    for (let i = 0; i < latest.length; i++) latest[i] = -Infinity;
    for (const { arena, timelines } of this.parts) addLatest(arena, timelines[row]!, time, latest);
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
