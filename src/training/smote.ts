import { pickFeatures } from '../domain/matrix.js';
import { FRAUD } from '../domain/label.js';
import type { Random } from '../domain/random.js';
import { inputWidth } from '../models/encoder.js';
import { encodeFeatures, fitEncoder } from './fit-encoder.js';
import { drawRows } from './sampling.js';
import { rowsWhere, type TrainingSet } from './training-set.js';

const NEIGHBOURS = 5;
/** Neighbours are sought among this many frauds, which keeps the search linear. */
const MAX_CANDIDATES = 2000;
const MAX_CATEGORIES = 32;

/** For each fraud, the frauds nearest to it once the features are on one scale. */
function nearestFrauds(set: TrainingSet, random: Random): Map<number, number[]> {
  const frauds = rowsWhere(set, (label) => label === FRAUD);
  const encoder = fitEncoder(set, MAX_CATEGORIES);
  const width = inputWidth(encoder);
  const { values } = encodeFeatures(encoder, pickFeatures(set.features, frauds));
  const distance = (a: number, b: number): number => {
    let sum = 0;
    for (let i = 0; i < width; i++) sum += (values[a * width + i]! - values[b * width + i]!) ** 2;
    return sum;
  };
  const candidates = drawRows([...frauds.keys()], MAX_CANDIDATES, random);
  const nearest = (fraud: number): number[] =>
    candidates
      .filter((other) => other !== fraud)
      .map((other) => ({ row: frauds[other]!, far: distance(fraud, other) }))
      .sort((a, b) => a.far - b.far)
      .slice(0, NEIGHBOURS)
      .map(({ row }) => row);
  return new Map(frauds.map((row, fraud) => [row, nearest(fraud)]));
}

/**
 * SMOTE. `grown` holds the ascending `sources` of `set`. Each repeat of a fraud is moved part of
 * the way to a neighbour. Categories stay as they are, and so does a number that either one lacks.
 */
export function blendWithNeighbours(
  grown: TrainingSet,
  sources: Uint32Array,
  set: TrainingSet,
  random: Random,
): void {
  const neighbours = nearestFrauds(set, random);
  const { width, values } = grown.features;
  sources.forEach((source, row) => {
    if (source !== sources[row - 1]) return;
    const near = neighbours.get(source)!;
    const other = near[random.below(near.length)] ?? source;
    const part = random.next();
    set.columns.forEach(({ kind }, column) => {
      const gap = set.features.values[other * width + column]! - values[row * width + column]!;
      if (kind === 'number' && !Number.isNaN(gap)) values[row * width + column]! += part * gap;
    });
  });
}
