import { compress, type Encoder, type NumberEncoding } from '../models/encoder.js';
import { commonest, moments, quantile, sortedPresent } from './statistics.js';
import { columnOf, type TrainingSet } from './training-set.js';

/** In standard deviations. */
const CLIP = 8;
/** Rarer values of a category share the input of unseen ones, which is how that input is learnt. */
const LEAST_OCCURRENCES = 5;

function fitNumber(name: string, values: Float32Array): NumberEncoding {
  const sorted = sortedPresent(values);
  const centre = quantile(sorted, 0.5);
  // Where nearly all values are the same, only a wider range has any width.
  const ranges = [0.05, 0.001, 0].map(
    (tail) => quantile(sorted, 1 - tail) - quantile(sorted, tail),
  );
  const scale = ranges.find((range) => range > 0) ?? 1;
  const { mean, spread } = moments(sorted.map((value) => compress((value - centre) / scale)));
  return {
    kind: 'number',
    name,
    centre,
    scale,
    mean,
    spread: spread || 1,
    limit: CLIP,
    flagsMissing: sorted.length < values.length,
  };
}

export function fitEncoder({ columns, features }: TrainingSet, maxCategories: number): Encoder {
  return columns.map(({ name, kind }, column) => {
    const values = columnOf(features, column);
    if (kind === 'number') return fitNumber(name, values);
    return { kind, name, codes: commonest(values, maxCategories, LEAST_OCCURRENCES) };
  });
}
