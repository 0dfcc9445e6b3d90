/**
 * The state of a window that reaches up to the payment: records in time order. The latest are single
 * instants. Older ones of a busy entity are folded into slices, each dated by its last payment.
 */
import type { PaymentValues } from '../payment-values.js';
import type { RecordList } from '../state/record-list.js';
import { clockOf, statePart, type StatePart } from '../state/state-part.js';
import { Totals } from '../state/totals.js';

/** A window is exact while it lies within so many of the entity's latest instants. */
const EXACT_RECORDS = 256;
const SLICES_A_SPAN = 64;
const MAX_RECORDS = 1024;

const [TIME, COUNT, SUM, SQUARES, MIN, MAX] = [0, 1, 2, 3, 4, 5];

export class WindowTotals extends Totals {
  min = NaN;
  max = NaN;
  readonly part: StatePart;

  constructor(
    source: unknown[],
    values: PaymentValues,
    { length, lateness, countOnly }: { length: number; lateness: number; countOnly: boolean },
  ) {
    super(length);
    const width = countOnly ? SUM : MAX + 1;
    const slice = Math.ceil(length / SLICES_A_SPAN);
    this.part = statePart(['totals', source, length, width], {
      width,
      readerFor: (batch) => {
        const column = values(batch);
        return (row, record) => {
          const value = column[row]!;
          record[TIME] = batch.times[row]!;
          record[COUNT] = 1;
          if (!countOnly) {
            record[SUM] = record[MIN] = record[MAX] = value;
            record[SQUARES] = value * value;
          }
          return !Number.isNaN(value);
        };
      },
      add(list, record) {
        insertAndFold(list, record, width, slice);
        const oldest = clockOf(list) - length - lateness;
        let expired = 0;
        while (expired < list.size && list.get(expired, TIME) <= oldest) expired++;
        list.remove(0, Math.max(expired, list.size - MAX_RECORDS));
      },
    });
  }

  /** Totals (time - length, time], and `current` too unless it is NaN. */
  measure(list: RecordList, time: number, current: number): void {
    const { width } = this.part;
    const { cells } = list;
    const start = list.at(0);
    const from = time - this.length;
    let count = 0;
    let sum = 0;
    let squares = 0;
    let min = Infinity;
    let max = -Infinity;
    let at = list.at(list.indexAfter(time) - 1);
    for (; at >= start && cells[at]! > from; at -= width) {
      count += cells[at + COUNT]!;
      if (width === SUM) continue;
      sum += cells[at + SUM]!;
      squares += cells[at + SQUARES]!;
      min = Math.min(min, cells[at + MIN]!);
      max = Math.max(max, cells[at + MAX]!);
    }
    this.count = count;
    this.sum = sum;
    this.squares = squares;
    if (!Number.isNaN(current)) {
      this.add(current);
      min = Math.min(min, current);
      max = Math.max(max, current);
    }
    this.min = this.count > 0 ? min : NaN;
    this.max = this.count > 0 ? max : NaN;
  }
}

function insertAndFold(list: RecordList, record: Float64Array, width: number, slice: number): void {
  const index = list.indexAfter(record[TIME]!);
  list.insert(index, record);
  if (index > 0 && list.get(index - 1, TIME) === record[TIME])
    return joinNext(list, index - 1, width);

  // One record more is now too old to stand alone: the new one, or the oldest of those that did.
  const lastFolded = list.size - EXACT_RECORDS - 1;
  if (lastFolded < 0) return;
  const added = Math.min(index, lastFolded);
  const sliceOf = (at: number): number => Math.floor(list.get(at, TIME) / slice);
  if (added > 0 && sliceOf(added - 1) === sliceOf(added)) joinNext(list, added - 1, width);
  else if (added < lastFolded && sliceOf(added) === sliceOf(added + 1))
    joinNext(list, added, width);
}

function joinNext(list: RecordList, index: number, width: number): void {
  const { cells } = list;
  const at = list.at(index);
  const next = at + width;
  cells[at + TIME] = cells[next + TIME]!;
  cells[at + COUNT]! += cells[next + COUNT]!;
  if (width > SUM) {
    cells[at + SUM]! += cells[next + SUM]!;
    cells[at + SQUARES]! += cells[next + SQUARES]!;
    cells[at + MIN] = Math.min(cells[at + MIN]!, cells[next + MIN]!);
    cells[at + MAX] = Math.max(cells[at + MAX]!, cells[next + MAX]!);
  }
  list.remove(index + 1);
}
