import { pickFeatures, type FeatureColumn, type FeatureMatrix } from '../domain/matrix.js';

/** Rows to learn from, in time order. */
export interface TrainingSet {
  readonly columns: FeatureColumn[];
  readonly features: FeatureMatrix;
  /** `FRAUD`, `LEGITIMATE` or `UNKNOWN` for each row. */
  readonly labels: Int8Array;
  readonly times: Float64Array;
  readonly amounts: Float64Array;
  /** How many transactions each row stands for, which undoes sampling. Null means one each. */
  readonly weights: Float32Array | null;
}

export interface TrainValidationSplit {
  readonly training: TrainingSet;
  readonly validation: TrainingSet;
}

/** The given rows, in the given order. */
export function pickTrainingRows(set: TrainingSet, rows: ArrayLike<number>): TrainingSet {
  const { columns, features, labels, times, amounts, weights } = set;
  return {
    columns,
    features: pickFeatures(features, rows),
    labels: Int8Array.from(rows, (row) => labels[row]!),
    times: Float64Array.from(rows, (row) => times[row]!),
    amounts: Float64Array.from(rows, (row) => amounts[row]!),
    weights: weights && Float32Array.from(rows, (row) => weights[row]!),
  };
}

export function rowsWhere(
  { labels }: Pick<TrainingSet, 'labels'>,
  wanted: (label: number, row: number) => boolean,
): number[] {
  const rows: number[] = [];
  for (let row = 0; row < labels.length; row++) if (wanted(labels[row]!, row)) rows.push(row);
  return rows;
}

export function countLabel({ labels }: Pick<TrainingSet, 'labels'>, label: number): number {
  return labels.reduce((count, each) => count + Number(each === label), 0);
}

export function columnOf({ rows, width, values }: FeatureMatrix, column: number): Float32Array {
  const picked = new Float32Array(rows);
  for (let row = 0; row < rows; row++) picked[row] = values[row * width + column]!;
  return picked;
}
