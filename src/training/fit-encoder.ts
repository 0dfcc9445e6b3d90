import type { FeatureMatrix } from '../domain/matrix.js';
import {
  compress,
  createEncode,
  inputWidth,
  type Encoder,
  type NumberEncoding,
} from '../models/encoder.js';
import { commonest, moments, quantile, sortedPresent } from './statistics.js';
import { columnOf, type TrainingSet } from './training-set.js';

/** In standard deviations. */
const CLIP = 8;
const LINEAR_CLIP = 100;
/** Enough to place a scaler. */
const SCALER_ROWS = 20_000;
/** Rarer values of a category share the input of unseen ones, which is how that input is learnt. */
const MIN_OCCURRENCES = 5;

function fitNumber(name: string, values: Float32Array): NumberEncoding {
  const sorted = sortedPresent(values, SCALER_ROWS);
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
    flagsMissing: values.includes(NaN),
  };
}

function standardise(name: string, values: Float32Array): NumberEncoding {
  const present = values.filter((value) => !Number.isNaN(value));
  const { mean, spread } = moments(present);
  const flagsMissing = present.length < values.length;
  const scaler = { centre: 0, scale: null, mean, spread: spread || 1, limit: LINEAR_CLIP };
  return { kind: 'number', name, ...scaler, flagsMissing };
}

function fitWith(fit: typeof fitNumber): (set: TrainingSet, maxCategories: number) => Encoder {
  return ({ columns, features }, maxCategories) =>
    columns.map(({ name, kind }, column) => {
      const values = columnOf(features, column);
      if (kind === 'number') return fit(name, values);
      return { kind, name, codes: commonest(values, maxCategories, MIN_OCCURRENCES) };
    });
}

/** For networks, which long tails would unsettle. */
export const fitEncoder = fitWith(fitNumber);

/** For a model that must stay linear in each number. */
export const fitLinearEncoder = fitWith(standardise);

export function encodeFeatures(encoder: Encoder, features: FeatureMatrix): FeatureMatrix {
  const { rows } = features;
  const width = inputWidth(encoder);
  const values = new Float32Array(rows * width);
  createEncode(encoder)(features, 0, rows, values);
  return { rows, width, values };
}
