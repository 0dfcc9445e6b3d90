import type { TransactionBatch } from '../domain/batch.js';
import type { FeatureMatrix } from '../domain/matrix.js';
import type { Payment, Recorder } from './feature.js';
import type { EntityColumn } from './state/entity-column.js';
import { rowsByTimeline } from './state/row-order.js';
import type { TimeOfDayHistograms } from './state/time-of-day-histograms.js';
import { secondOfDay, type BucketEdges } from './state/time-of-day.js';
import { PREFETCHED_AT_ONCE } from './state/timeline-reading.js';
import type { TimelineWindows } from './state/timeline-windows.js';

/** A line of the processor's cache, in features. */
const LINE = 16;

/** What one entity does with each payment. */
interface EntityPass {
  readonly isShared: boolean;
  readonly windows: TimelineWindows;
  /** Where each of its features' columns begin. */
  readonly starts: number[];
  readonly write: Recorder;
  readonly remember: Recorder;
}

/** Takes one `Payment` through a batch's rows, so that nothing is allocated for any. */
export class PaymentRows {
  private readonly payment: Payment;
  private readonly edges: BucketEdges[];

  constructor(
    private readonly batch: TransactionBatch,
    private readonly localTimes: Float64Array,
    /** In use until the histograms have edges of their own. */
    private readonly firstEdges: BucketEdges,
  ) {
    this.edges = new Array<BucketEdges>(batch.size).fill(firstEdges);
    this.payment = {
      row: 0,
      time: NaN,
      amount: NaN,
      localTime: NaN,
      secondOfDay: 0,
      edges: firstEdges,
    };
  }

  visit(record: Recorder): void {
    for (let row = 0; row < this.batch.size; row++) record(this.moveTo(row));
  }

  /** Counts each payment's time of day first, which gives the row its bucket edges. */
  countAndVisit(histograms: TimeOfDayHistograms, lateness: number, write: Recorder): void {
    for (let row = 0; row < this.batch.size; row++) {
      histograms.add(this.localTimes[row]!, lateness);
      this.edges[row] = histograms.edges ?? this.firstEdges;
      write(this.moveTo(row));
    }
  }

  /** An entity's payments follow one another, each written before it is remembered. */
  visitByEntity(column: EntityColumn, pass: EntityPass, features: FeatureMatrix): void {
    const { isShared, windows, starts, write, remember } = pass;
    const { payment } = this;
    const { times } = this.batch;
    const { timelines } = column.own;
    const rows = rowsByTimeline(timelines);
    for (let i = 0; i < rows.length; i++) {
      if (i % PREFETCHED_AT_ONCE === 0) {
        const next = rows.subarray(i, i + PREFETCHED_AT_ONCE);
        column.prefetch(next);
        if (starts.length > 0) prefetchColumns(features, next, starts[0]!, starts.at(-1)!);
      }
      const row = rows[i]!;
      // A shared entity's windows end with a whole tile, and so serve its next payment there too.
      const isKnown =
        isShared &&
        i > 0 &&
        timelines[row] === timelines[payment.row] &&
        windows.endAlike(times[row]!, payment.time);
      this.moveTo(row);
      if (!isKnown) windows.moveTo(column, payment);
      write(payment);
      remember(payment);
    }
  }

  private moveTo(row: number): Payment {
    const { payment, batch } = this;
    payment.row = row;
    payment.time = batch.times[row]!;
    payment.amount = batch.amounts[row]!;
    payment.localTime = this.localTimes[row]!;
    payment.secondOfDay = secondOfDay(payment.localTime);
    payment.edges = this.edges[row]!;
    return payment;
  }
}

/** As `prefetch` does for timelines. The result means nothing. */
function prefetchColumns(
  { values, width }: FeatureMatrix,
  rows: Int32Array,
  first: number,
  last: number,
): number {
  let seen = 0;
  for (let i = 0; i < rows.length; i++) {
    const at = rows[i]! * width;
    for (let column = first; column < last; column += LINE) seen += values[at + column]!;
    seen += values[at + last]!;
  }
  return seen;
}
