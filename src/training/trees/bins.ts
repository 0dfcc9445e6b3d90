import type { FeatureColumn, FeatureMatrix } from '../../domain/matrix.js';
import { sigmoid } from '../../models/calibration.js';
import { commonest, sortedPresent } from '../statistics.js';
import { columnOf } from '../training-set.js';

export const MISSING_BIN = 0;

/** Edges come from this many rows at most. */
const EDGE_ROWS = 200_000;
/** Rarer values of a category share the last bin with unseen ones. */
const MIN_OCCURRENCES = 10;

/** After the missing values' bin there is one for each mark, and a last one for other values. */
export interface Binning {
  readonly kind: FeatureColumn['kind'];
  /** Ascending. For a number, each bin's inclusive upper edge; for a category, its code. */
  readonly marks: number[];
}

/** One column's bin for each row. */
export type Bins = Uint8Array | Uint16Array;

export function binCount({ marks }: Binning): number {
  return marks.length + 2;
}

/** A short decimal near the middle of the gap: it is stored, and shown to people. */
function edgeBetween(low: number, high: number): number {
  const middle = (low + high) / 2;
  for (let digits = 1; ; digits++) {
    const edge = Number(middle.toPrecision(digits));
    if (Math.abs(edge - middle) <= (high - low) / 4) return edge;
  }
}

/**
 * Fraud lives in the tails, which bins of equal frequency blur. These are evenly spaced in the
 * log-odds of the rank, so a bin is about as fine beside the tail beyond it wherever it lies.
 */
function numberEdges(values: Float32Array, most: number): number[] {
  const sorted = sortedPresent(values, EDGE_ROWS);
  const steps: number[] = [];
  for (let rank = 1; rank < sorted.length; rank++) {
    if (sorted[rank]! > sorted[rank - 1]!) steps.push(rank);
  }
  const reach = Math.log(Math.max(2, sorted.length / 4));
  let passed = 0;
  const isWanted = (rank: number): boolean => {
    const before = passed;
    const rankOf = (edge: number): number =>
      sorted.length * sigmoid(reach * ((2 * edge + 1) / most - 1));
    while (passed < most && rankOf(passed) <= rank) passed++;
    return passed > before;
  };
  const kept = steps.length <= most ? steps : steps.filter(isWanted);
  return kept.map((rank) => edgeBetween(sorted[rank - 1]!, sorted[rank]!));
}

export function fitBinnings(
  columns: FeatureColumn[],
  features: FeatureMatrix,
  bins: number,
): Binning[] {
  return columns.map(({ kind }, column) => {
    const values = columnOf(features, column);
    return kind === 'number'
      ? { kind, marks: numberEdges(values, bins - 2) }
      : { kind, marks: commonest(values, bins - 2, MIN_OCCURRENCES) };
  });
}

/** The number of marks below the value, by a binary search with no branch to guess. */
function marksBelow(marks: Float64Array, value: number): number {
  let below = 0;
  for (let step = marks.length >> 1; step > 0; step >>= 1) {
    below += step * Number(marks[below + step - 1]! < value);
  }
  return below;
}

export function binColumns(binnings: Binning[], { rows, width, values }: FeatureMatrix): Bins[] {
  // One type for all columns keeps the loops that read them monomorphic.
  const isWide = binnings.some((binning) => binCount(binning) > 256);
  return binnings.map(({ kind, marks }, column) => {
    const bins = isWide ? new Uint16Array(rows) : new Uint8Array(rows);
    const padded = new Float64Array(2 ** Math.ceil(Math.log2(marks.length + 1))).fill(Infinity);
    padded.set(marks);
    const isCategory = kind === 'category';
    for (let row = 0; row < rows; row++) {
      const value = values[row * width + column]!;
      if (Number.isNaN(value)) continue;
      const below = marksBelow(padded, value);
      bins[row] = 1 + (isCategory && padded[below] !== value ? marks.length : below);
    }
    return bins;
  });
}
