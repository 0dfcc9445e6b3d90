import { z } from 'zod';
import type { FeatureMatrix } from '../domain/matrix.js';

const numberEncoding = z.strictObject({
  kind: z.literal('number'),
  name: z.string(),
  /** Distances from `centre` are compressed once they pass about one `scale`, if there is one. */
  centre: z.number(),
  scale: z.number().positive().nullable(),
  /** Of the compressed values. */
  mean: z.number(),
  spread: z.number().positive(),
  /** No input lies further from 0 than this. */
  limit: z.number().positive(),
  /** Whether a second input says that the value is missing. */
  flagsMissing: z.boolean(),
});

const categoryEncoding = z.strictObject({
  kind: z.literal('category'),
  name: z.string(),
  /** Each has an input. One more stands for rare, unseen and missing values. */
  codes: z.array(z.number()),
});

/** How each feature column, in order, becomes inputs of a network. */
export const encoder = z
  .array(z.discriminatedUnion('kind', [numberEncoding, categoryEncoding]))
  .min(1);

export type Encoder = z.output<typeof encoder>;
export type NumberEncoding = z.output<typeof numberEncoding>;

function widthOf(encoding: Encoder[number]): number {
  if (encoding.kind === 'category') return encoding.codes.length + 1;
  return encoding.flagsMissing ? 2 : 1;
}

export function inputWidth(encodings: Encoder): number {
  return encodings.reduce((width, encoding) => width + widthOf(encoding), 0);
}

/** Nearly linear around 0 and logarithmic in both tails. */
export function compress(distance: number): number {
  return distance < 0 ? -Math.log(1 - distance) : Math.log(1 + distance);
}

type Inputs = Float32Array | Float64Array;

/** Writes the inputs of `rows` rows, beginning with row `start`, to the front of `inputs`. */
type Encode = (features: FeatureMatrix, start: number, rows: number, inputs: Inputs) => void;

function numberWriter(encoding: NumberEncoding, column: number, at: number, step: number): Encode {
  const { centre, scale, mean, spread, limit, flagsMissing } = encoding;
  return ({ values, width }, start, rows, inputs) => {
    for (let row = 0; row < rows; row++) {
      const value = values[(start + row) * width + column]!;
      if (Number.isNaN(value)) {
        if (flagsMissing) inputs[row * step + at + 1] = 1;
        continue;
      }
      const distance = scale === null ? value - centre : compress((value - centre) / scale);
      const standard = (distance - mean) / spread;
      inputs[row * step + at] = standard > limit ? limit : standard < -limit ? -limit : standard;
    }
  };
}

function categoryWriter(codes: number[], column: number, at: number, step: number): Encode {
  const slots = new Map(codes.map((code, slot) => [code, slot]));
  return ({ values, width }, start, rows, inputs) => {
    for (let row = 0; row < rows; row++) {
      const slot = slots.get(values[(start + row) * width + column]!) ?? codes.length;
      inputs[row * step + at + slot] = 1;
    }
  };
}

export function createEncode(encodings: Encoder): Encode {
  const step = inputWidth(encodings);
  const writers = encodings.map((encoding, column) => {
    const at = inputWidth(encodings.slice(0, column));
    return encoding.kind === 'number'
      ? numberWriter(encoding, column, at, step)
      : categoryWriter(encoding.codes, column, at, step);
  });
  return (features, start, rows, inputs) => {
    inputs.fill(0, 0, rows * step);
    for (const write of writers) write(features, start, rows, inputs);
  };
}
