import { z } from 'zod';
import { encoder, inputWidth } from './encoder.js';
import { hasShape, layers } from './neural/network.js';

/** An autoencoder of behaviour alone, which finds unusual payments that no label has shown. */
export const detector = z
  .strictObject({
    /** Where its inputs are among the features. */
    columns: z.array(z.int().min(0)),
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
