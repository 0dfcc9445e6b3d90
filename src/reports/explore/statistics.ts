import { UNKNOWN } from '../../domain/label.js';

/** How far a whisker may reach past its box, in lengths of the box. */
const WHISKER = 1.5;

export interface Summary {
  readonly mean: number;
  readonly min: number;
  readonly quartiles: [number, number, number];
  readonly max: number;
  /** The furthest values that are not outliers. */
  readonly whiskers: [number, number];
  /** These three are corrected for the size of the sample, and null where it cannot tell. */
  readonly deviation: number | null;
  readonly skewness: number | null;
  /** 0 for a normal distribution. */
  readonly excessKurtosis: number | null;
}

function finite(value: number): number | null {
  return Number.isFinite(value) ? value : null;
}

/** Each lies on the line between its two nearest values. */
export function quartilesOf(sorted: Float64Array): Summary['quartiles'] {
  const at = (share: number): number => {
    const place = share * (sorted.length - 1);
    const [below, above] = [sorted[Math.floor(place)]!, sorted[Math.ceil(place)]!];
    return below + (above - below) * (place % 1);
  };
  return [at(0.25), at(0.5), at(0.75)];
}

/** Null if every value is missing. */
export function summaryOf(values: Float64Array): Summary | null {
  const sorted = values.filter((value) => !Number.isNaN(value)).sort();
  const n = sorted.length;
  if (n === 0) return null;
  const [min, max] = [sorted[0]!, sorted[n - 1]!];
  // Measured from a value of the column, so that rounding cannot give a constant any spread.
  const mean = min + sorted.reduce((sum, value) => sum + (value - min), 0) / n;
  let [second, third, fourth] = [0, 0, 0];
  for (const value of sorted) {
    const square = (value - mean) ** 2;
    second += square / n;
    third += (square * (value - mean)) / n;
    fourth += (square * square) / n;
  }
  const quartiles = quartilesOf(sorted);
  const reach = WHISKER * (quartiles[2] - quartiles[0]);
  return {
    mean,
    min,
    quartiles,
    max,
    whiskers: [
      sorted.find((value) => value >= quartiles[0] - reach)!,
      sorted.findLast((value) => value <= quartiles[2] + reach)!,
    ],
    deviation: finite(Math.sqrt((second * n) / (n - 1))),
    skewness: finite(((third / second ** 1.5) * Math.sqrt(n * (n - 1))) / (n - 2)),
    excessKurtosis: finite(
      (((n + 1) * (fourth / second ** 2 - 3) + 6) * (n - 1)) / ((n - 2) * (n - 3)),
    ),
  };
}

/** Pearson's, over the rows that have both. Null if either never varies. */
export function correlationWithLabel(values: Float64Array, labels: Int8Array): number | null {
  let [n, meanValue, meanLabel, valueSquares, labelSquares, products] = [0, 0, 0, 0, 0, 0];
  values.forEach((value, row) => {
    const label = labels[row]!;
    if (label === UNKNOWN || Number.isNaN(value)) return;
    const [valueStep, labelStep] = [value - meanValue, label - meanLabel];
    meanValue += valueStep / ++n;
    meanLabel += labelStep / n;
    valueSquares += valueStep * (value - meanValue);
    labelSquares += labelStep * (label - meanLabel);
    products += valueStep * (label - meanLabel);
  });
  return finite(products / Math.sqrt(valueSquares * labelSquares));
}
