import { binCount, type Binning, type Bins } from './bins.js';

/** For each column, the sums of the gradient and of the hessian in each bin, side by side. */
export type Histogram = Float64Array[];

export function blankHistogram(binnings: Binning[]): Histogram {
  return binnings.map((binning) => new Float64Array(2 * binCount(binning)));
}

/** `slopes` holds a gradient and a hessian for each place in `rows`. */
export interface Sample {
  readonly rows: Int32Array;
  readonly slopes: Float32Array;
}

/** The part of a sample from `start` up to `end`. */
export interface Places {
  readonly start: number;
  readonly end: number;
}

/** Three columns at once share the loads of a row, and overlap their waits for memory. */
function addToThree(
  [binsA, binsB, binsC]: [Bins, Bins, Bins],
  [sumsA, sumsB, sumsC]: [Float64Array, Float64Array, Float64Array],
  { rows, slopes }: Sample,
  start: number,
  end: number,
): void {
  for (let place = start; place < end; place++) {
    const row = rows[place]!;
    const gradient = slopes[place << 1]!;
    const hessian = slopes[(place << 1) | 1]!;
    const a = binsA[row]! << 1;
    const b = binsB[row]! << 1;
    const c = binsC[row]! << 1;
    sumsA[a]! += gradient;
    sumsA[a | 1]! += hessian;
    sumsB[b]! += gradient;
    sumsB[b | 1]! += hessian;
    sumsC[c]! += gradient;
    sumsC[c | 1]! += hessian;
  }
}

/** Takes the sums of the columns that only fill up the last three. */
const discarded = new Float64Array(2 << 16);

/** Sums a part of the sample, in the given columns. */
export function fillHistogram(
  histogram: Histogram,
  bins: Bins[],
  columns: number[],
  sample: Sample,
  { start, end }: Places,
): void {
  const binsAt = (at: number): Bins => bins[columns[at] ?? 0]!;
  const sumsAt = (at: number): Float64Array =>
    at < columns.length ? histogram[columns[at]!]!.fill(0) : discarded;
  for (let at = 0; at < columns.length; at += 3) {
    addToThree(
      [binsAt(at), binsAt(at + 1), binsAt(at + 2)],
      [sumsAt(at), sumsAt(at + 1), sumsAt(at + 2)],
      sample,
      start,
      end,
    );
  }
}

/** Turns a parent's histogram into that of the sibling of `child`. */
export function subtractHistogram(parent: Histogram, child: Histogram, columns: number[]): void {
  for (const column of columns) {
    const sums = parent[column]!;
    const taken = child[column]!;
    for (let at = 0; at < sums.length; at++) sums[at]! -= taken[at]!;
  }
}
