export interface FeatureColumn {
  readonly name: string;
  /** A category's value is a code that is the same in every bundle, and whose order means nothing. */
  readonly kind: 'number' | 'category';
  /** Set on those that the anomaly detector learns from. */
  readonly behaviour?: true;
}

/** The features of a batch, one row after another. A missing value is NaN; none is infinite. */
export interface FeatureMatrix {
  readonly rows: number;
  readonly width: number;
  readonly values: Float32Array;
}

export function pickFeatures(
  { width, values }: FeatureMatrix,
  rows: ArrayLike<number>,
): FeatureMatrix {
  const picked = new Float32Array(rows.length * width);
  for (let i = 0; i < rows.length; i++) {
    picked.set(values.subarray(rows[i]! * width, (rows[i]! + 1) * width), i * width);
  }
  return { rows: rows.length, width, values: picked };
}

export function pickColumns(
  { rows, width, values }: FeatureMatrix,
  columns: number[],
): FeatureMatrix {
  const picked = new Float32Array(rows * columns.length);
  for (let row = 0, at = 0; row < rows; row++) {
    for (let i = 0; i < columns.length; i++) picked[at++] = values[row * width + columns[i]!]!;
  }
  return { rows, width: columns.length, values: picked };
}

const LARGEST_FLOAT = 3.4e38;

export function clampInfinities(values: Float32Array): void {
  const bits = new Int32Array(values.buffer, values.byteOffset, values.length);
  const isInfinite = (at: number): boolean => bits[at]! << 1 === 0xff << 24;
  for (let at = 0; at < bits.length; at++) {
    // A loop's own turn costs more than the test, so most values are passed four at a time.
    for (; at + 4 < bits.length; at += 4) {
      if (isInfinite(at) || isInfinite(at + 1) || isInfinite(at + 2) || isInfinite(at + 3)) break;
    }
    if (isInfinite(at)) values[at] = Math.sign(values[at]!) * LARGEST_FLOAT;
  }
}
