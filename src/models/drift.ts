import { HOUR } from '../domain/duration.js';
import { binOf, type Distribution } from './distribution.js';
import type { Model } from './model.js';

/** A whole day, or the hour of day would always seem to drift. */
const HOURS = 24;
/** After so many rows of an hour every second one is sampled, then every third, and so on. */
const THINNING_ROWS = 256;
/** So many samples of an hour wait to be binned. In a backlog, most hours pass before anyone asks. */
const WAITING_ROWS = 128;
/** With fewer, chance alone gives a PSI that looks like drift. */
const MIN_ROWS = 500;
/** Stands in for the share of an empty bin, whose logarithm would be infinite. */
const MIN_SHARE = 1e-4;

export interface Drift {
  /** The population stability index of each feature column, in order, and of the score. */
  readonly features: number[];
  readonly score: number;
  readonly alertRate: number;
  readonly coversADay: boolean;
}

interface Hour {
  rows: number;
  alerts: number;
  /** The count of rows at which the next is sampled, and how many that one stands for. */
  due: number;
  stride: number;
  /** Samples, each its features, its score and its stride. */
  readonly waiting: Float32Array;
  waitingRows: number;
  /** For each feature and then the score: its bins, all other values, and missing ones. */
  counts?: Float64Array[];
}

function sum(values: number[]): number {
  return values.reduce((total, value) => total + value, 0);
}

function stabilityIndex({ shares, missing }: Distribution, counts: number[]): number {
  const total = sum(counts);
  const terms = [...shares, missing].map((share, bin) => {
    const expected = Math.max(share, MIN_SHARE);
    const seen = Math.max(counts[bin]! / total, MIN_SHARE);
    return (seen - expected) * Math.log(seen / expected);
  });
  return sum(terms);
}

/** The latest 24 hours of event time that had traffic, binned as a model's reference is. */
export class DriftWindow {
  private readonly references: Distribution[];
  private readonly hours = new Map<number, Hour>();
  private oldest = Infinity;
  /** That of the last row, as the next is most likely in it too. */
  private last: { key: number; hour: Hour | null } = { key: NaN, hour: null };

  constructor({ reference }: Pick<Model, 'reference'>) {
    this.references = [...reference.features, reference.score];
  }

  /** The row's features start at `values[at]`. At most one in `oneIn` is binned, and the rest only counted. */
  add(
    time: number,
    score: number,
    alert: number,
    values: Float32Array,
    at: number,
    oneIn = 1,
  ): void {
    const key = Math.floor(time / HOUR);
    if (key !== this.last.key) this.last = { key, hour: this.hourOf(key) };
    const { hour } = this.last;
    if (!hour) return;
    hour.alerts += alert;
    if (++hour.rows < hour.due) return;
    const { waiting } = hour;
    const width = this.references.length - 1;
    const to = hour.waitingRows * (width + 2);
    for (let column = 0; column < width; column++) waiting[to + column] = values[at + column]!;
    waiting[to + width] = score;
    waiting[to + width + 1] = hour.stride;
    if (++hour.waitingRows === WAITING_ROWS) this.countsOf(hour);
    hour.stride = oneIn + Math.floor(hour.rows / THINNING_ROWS);
    hour.due = hour.rows + hour.stride;
  }

  /** Null while there is too little traffic to tell. */
  measure(): Drift | null {
    const hours = [...this.hours.values()];
    const rows = sum(hours.map((hour) => hour.rows));
    if (rows < MIN_ROWS) return null;
    const binned = hours.map((hour) => this.countsOf(hour));
    const indexes = this.references.map((reference, column) => {
      const counts = Array.from({ length: reference.bins.length + 2 }, (_, bin) =>
        sum(binned.map((counts) => counts[column]![bin]!)),
      );
      return stabilityIndex(reference, counts);
    });
    return {
      features: indexes.slice(0, -1),
      score: indexes.at(-1)!,
      alertRate: sum(hours.map((hour) => hour.alerts)) / rows,
      coversADay: hours.length === HOURS,
    };
  }

  private countsOf(hour: Hour): Float64Array[] {
    const { references } = this;
    const { waiting, waitingRows } = hour;
    const counts = (hour.counts ??= references.map(
      ({ bins }) => new Float64Array(bins.length + 2),
    ));
    const width = references.length + 1;
    for (let column = 0; column < references.length; column++) {
      for (let at = 0; at < waitingRows * width; at += width) {
        counts[column]![binOf(references[column]!, waiting[at + column]!)]! +=
          waiting[at + width - 1]!;
      }
    }
    hour.waitingRows = 0;
    return counts;
  }

  /** Null for an hour before the window. */
  private hourOf(key: number): Hour | null {
    const known = this.hours.get(key);
    if (known) return known;
    let waiting: Float32Array | undefined;
    if (this.hours.size === HOURS) {
      if (key < this.oldest) return null;
      waiting = this.hours.get(this.oldest)!.waiting;
      this.hours.delete(this.oldest);
    }
    waiting ??= new Float32Array(WAITING_ROWS * (this.references.length + 1));
    const hour = { rows: 0, alerts: 0, due: 1, stride: 1, waiting, waitingRows: 0 };
    this.hours.set(key, hour);
    this.oldest = Math.min(...this.hours.keys());
    return hour;
  }
}
