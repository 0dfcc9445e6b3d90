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
export interface RowRange {
  readonly start: number;
  readonly end: number;
}

/** Sums a part of the sample, in the given columns. */
export type FillHistogram = (
  histogram: Histogram,
  columns: number[],
  sample: Sample,
  places: RowRange,
) => void;

/** The reference for the SIMD kernel, and its stand-in. */
export function plainFiller(bins: Bins[]): FillHistogram {
  return (histogram, columns, { rows, slopes }, { start, end }) => {
    for (const column of columns) {
      const sums = histogram[column]!.fill(0);
      const binOfRow = bins[column]!;
      for (let place = start; place < end; place++) {
        const at = 2 * binOfRow[rows[place]!]!;
        sums[at]! += slopes[2 * place]!;
        sums[at + 1]! += slopes[2 * place + 1]!;
      }
    }
  };
}

/** Turns a parent's histogram into that of the sibling of `child`. */
export function subtractHistogram(parent: Histogram, child: Histogram, columns: number[]): void {
  for (const column of columns) {
    const sums = parent[column]!;
    const taken = child[column]!;
    for (let at = 0; at < sums.length; at++) sums[at]! -= taken[at]!;
  }
}
