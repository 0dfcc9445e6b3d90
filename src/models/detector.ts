import { z } from 'zod';
import { pickColumns, type FeatureMatrix } from '../domain/matrix.js';
import { encoder, inputWidth } from './encoder.js';
import { hasShape, layers } from './neural/network.js';

/** An autoencoder of behaviour alone, which finds unusual payments that no label has shown. */
export const detector = z
  .strictObject({
    /** Where its inputs are among the features. */
    columns: z.array(z.int().min(0)),
    /** For each input, a value above which it counts as no higher, or null. */
    caps: z.array(z.number().nullable()).optional(),
    encoder,
    autoencoder: z.strictObject({ layers }),
    /** An anomaly of at least this raises an alert, as about `alertRate` of honest payments do. */
    threshold: z.strictObject({ alertRate: z.number(), anomaly: z.number().min(0) }).nullable(),
  })
  .refine(({ columns, encoder, autoencoder }) => {
    const width = inputWidth(encoder);
    return columns.length === encoder.length && hasShape(autoencoder.layers, width, width);
  }, "the anomaly detector's layers do not match its inputs");

export type Detector = z.output<typeof detector>;

export function detectorInputs(
  { columns, caps = [] }: Pick<Detector, 'columns' | 'caps'>,
  features: FeatureMatrix,
): FeatureMatrix {
  const inputs = pickColumns(features, columns);
  const { values, width } = inputs;
  caps.slice(0, width).forEach((cap, column) => {
    if (cap === null) return;
    for (let at = column; at < values.length; at += width) values[at] = Math.min(values[at]!, cap);
  });
  return inputs;
}
