/**
 * The state of a distinct count. Time is cut into periods as long as the window, and a record holds
 * a value's hash and its first and last time in one period. No window fits strictly between the two,
 * so they tell exactly whether the value is in it. A period with too many values keeps those with
 * the lowest hashes, which are an even sample of them (a k-minimum-values sketch).
 */
import type { PaymentValues } from '../payment-values.js';
import type { RecordList } from '../state/record-list.js';
import { statePart, type StatePart } from '../state/state-part.js';

/** A count is exact up to so many values a period. Beyond, its standard error is 1 / √256. */
const EXACT_VALUES = 256;
/** The last of a full period only marks where its sample ends. */
const PERIOD_RECORDS = EXACT_VALUES + 1;
const MAX_RECORDS = 4 * PERIOD_RECORDS;

/** Records are sorted by period, and then by hash. */
const [HASH, FIRST, LAST, WIDTH] = [0, 1, 2, 3];

export class DistinctCount {
  readonly part: StatePart;

  constructor(
    source: unknown[],
    hashes: PaymentValues,
    private readonly length: number,
    private readonly lateness: number,
  ) {
    this.part = statePart(['distinct', source, length], {
      width: WIDTH,
      readerFor(batch) {
        const column = hashes(batch);
        return (row, record) => {
          record[HASH] = column[row]!;
          record[FIRST] = record[LAST] = batch.times[row]!;
          return !Number.isNaN(column[row]);
        };
      },
      add: (list, record) => this.add(list, record),
    });
  }

  /** The values in (time - length, time], with the hash `current` among them unless it is NaN. */
  measure(list: RecordList, time: number, current: number): number {
    const { cells } = list;
    const from = time - this.length;
    const period = Math.floor(time / this.length);
    const newerStart = this.indexOf(list, period, 0);
    let older = list.at(this.indexOf(list, period - 1, 0, 0, newerStart));
    let newer = list.at(newerStart);
    let newerEnd = list.at(this.indexOf(list, period + 1, 0, newerStart));
    const newerShare = sampledShare(cells, newer, newerEnd);
    const olderShare = sampledShare(cells, older, newer);
    const olderEnd = newer - (olderShare < 1 ? WIDTH : 0);
    if (newerShare < 1) newerEnd -= WIDTH;

    // Each value stands for as many as the likelier of its samples says (Horvitz and Thompson).
    let count = Number.isNaN(current) ? 0 : 1;
    while (older < olderEnd || newer < newerEnd) {
      const hash = Math.min(
        older < olderEnd ? cells[older]! : 1,
        newer < newerEnd ? cells[newer]! : 1,
      );
      let share = 0;
      if (older < olderEnd && cells[older] === hash) {
        if (cells[older + LAST]! > from) share = olderShare;
        older += WIDTH;
      }
      if (newer < newerEnd && cells[newer] === hash) {
        if (cells[newer + FIRST]! <= time) share = Math.max(share, newerShare);
        newer += WIDTH;
      }
      if (share > 0 && hash !== current) count += 1 / share;
    }
    return Math.round(count);
  }

  private add(list: RecordList, record: Float64Array): void {
    const period = Math.floor(record[FIRST]! / this.length);
    const index = this.indexOf(list, period, record[HASH]!);
    const end = this.indexOf(list, period + 1, 0, index);
    if (index < end && list.get(index, HASH) === record[HASH]) {
      const { cells } = list;
      const at = list.at(index);
      cells[at + FIRST] = Math.min(cells[at + FIRST]!, record[FIRST]!);
      cells[at + LAST] = Math.max(cells[at + LAST]!, record[LAST]!);
      return;
    }
    const isFull = end >= PERIOD_RECORDS && this.periodAt(list, end - PERIOD_RECORDS) === period;
    if (isFull && index === end) return;
    if (isFull) list.remove(end - 1);
    list.insert(index, record);

    // The last record but one sets the clock, so that one payment dated far ahead does not.
    if (list.size < 2) return;
    const oldest = this.periodAt(list, list.size - 2) - 1 - Math.ceil(this.lateness / this.length);
    list.remove(0, this.indexOf(list, oldest, 0));
    while (list.size > MAX_RECORDS) {
      list.remove(0, this.indexOf(list, this.periodAt(list, 0) + 1, 0));
    }
  }

  private periodAt(list: RecordList, index: number): number {
    return Math.floor(list.get(index, FIRST) / this.length);
  }

  /** Of the first record, from `low` up to `high`, that does not sort before this period and hash. */
  private indexOf(
    list: RecordList,
    period: number,
    hash: number,
    low = 0,
    high = list.size,
  ): number {
    const { cells } = list;
    const base = list.at(0);
    const start = period * this.length;
    const end = start + this.length;
    // Most payments come in a later period than all that are held.
    if (low === high || cells[base + (high - 1) * WIDTH + FIRST]! < start) return high;
    while (low < high) {
      const middle = (low + high) >>> 1;
      const at = base + middle * WIDTH;
      const first = cells[at + FIRST]!;
      if (first < start || (first < end && cells[at + HASH]! < hash)) low = middle + 1;
      else high = middle;
    }
    return low;
  }
}

/** The share of a period's values that its records hold. */
function sampledShare(cells: Float64Array, start: number, end: number): number {
  return end - start === PERIOD_RECORDS * WIDTH ? cells[end - WIDTH + HASH]! : 1;
}
