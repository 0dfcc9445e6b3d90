import { pickFeatures, type FeatureMatrix } from '../../domain/matrix.js';
import { Random } from '../../domain/random.js';
import { deepFeatures } from '../../models/deep-features.js';
import type { Model } from '../../models/model.js';
import type { ScoredRows } from '../../training/backtest/test-metrics.js';
import { drawRows } from '../../training/sampling.js';
import { rowsWhere, type TrainingSet } from '../../training/training-set.js';
import { classesIn, type ClassName } from '../classes.js';

const BINS_IN_A_POWER_OF_TEN = 8;
const MIN_ERROR = 1e-6;
const MAX_POINTS = { legitimate: 1500, unlabelled: 1500, fraud: 400 };
const POWER_STEPS = 60;

export interface ErrorBin {
  readonly class: ClassName;
  readonly from: number;
  readonly to: number;
  /** Of the class's rows. */
  readonly share: number;
}

export interface CodeMap {
  /** How many units the code has. More than two are projected on two principal components. */
  readonly units: number;
  readonly points: { class: ClassName; x: number; y: number }[];
}

/** A histogram of each class's reconstruction error, in bins of equal ratio. */
export function errorsByClass({ anomalies, labels }: ScoredRows): ErrorBin[] {
  const binOf = (error: number): number =>
    Math.floor(Math.log10(Math.max(error, MIN_ERROR)) * BINS_IN_A_POWER_OF_TEN);
  const edge = (bin: number): number => 10 ** (bin / BINS_IN_A_POWER_OF_TEN);
  return classesIn(labels).flatMap(({ name, label }) => {
    const bins = anomalies.filter((_, row) => labels[row] === label).map(binOf);
    const counts = new Map<number, number>();
    for (const bin of bins.sort()) counts.set(bin, (counts.get(bin) ?? 0) + 1);
    return [...counts].map(([bin, count]) => ({
      class: name,
      from: edge(bin),
      to: edge(bin + 1),
      share: count / bins.length,
    }));
  });
}

function dot(a: number[], b: number[]): number {
  return a.reduce((sum, value, at) => sum + value * b[at]!, 0);
}

/** The unit vector along which centred rows vary most, by power iteration. */
function mainDirection(rows: number[][], random: Random): number[] {
  let direction = rows[0]!.map(() => random.normal());
  for (let step = 0; step < POWER_STEPS; step++) {
    const along = rows.map((row) => dot(row, direction));
    const next = direction.map((_, at) =>
      rows.reduce((sum, row, i) => sum + row[at]! * along[i]!, 0),
    );
    const length = Math.hypot(...next) || 1;
    direction = next.map((value) => value / length);
  }
  return direction;
}

function flatten({ rows, width, values }: FeatureMatrix, random: Random): number[][] {
  const codes = Array.from({ length: rows }, (_, row) => [
    ...values.subarray(row * width, (row + 1) * width),
  ]);
  if (width <= 2) return codes;
  const means = codes[0]!.map((_, at) => codes.reduce((sum, code) => sum + code[at]!, 0) / rows);
  const centred = codes.map((code) => code.map((value, at) => value - means[at]!));
  const first = mainDirection(centred, random);
  const xs = centred.map((code) => dot(code, first));
  const rest = centred.map((code, row) => code.map((value, at) => value - xs[row]! * first[at]!));
  const second = mainDirection(rest, random);
  return rest.map((code, row) => [xs[row]!, dot(code, second)]);
}

/** Where the autoencoder's narrowest layer puts a sample of each class. */
export function codeMapOf(model: Model, set: TrainingSet): CodeMap {
  const random = new Random(1);
  const sample = classesIn(set.labels).flatMap(({ name, label }) => {
    const rows = rowsWhere(set, (each) => each === label);
    return drawRows(rows, MAX_POINTS[name], random).map((row) => ({ name, row }));
  });
  const rows = sample.map(({ row }) => row);
  const codes = deepFeatures(model, pickFeatures(set.features, rows));
  const short = (value = 0): number => Number(value.toPrecision(4));
  const points = flatten(codes, random).map(([x, y], at) => ({
    class: sample[at]!.name,
    x: short(x),
    y: short(y),
  }));
  return { units: codes.width, points };
}
