export interface FeatureColumn {
  readonly name: string;
  /** A category's value is a code that is the same in every bundle, and whose order means nothing. */
  readonly kind: 'number' | 'category';
}

/** The features of a batch, one row after another. A missing value is NaN; none is infinite. */
export interface FeatureMatrix {
  readonly rows: number;
  readonly width: number;
  readonly values: Float32Array;
}
