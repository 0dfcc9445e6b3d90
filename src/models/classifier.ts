import { z } from 'zod';
import type { FeatureMatrix } from '../domain/matrix.js';
import { createEncode, encoder, inputWidth, type Encoder } from './encoder.js';
import { BLOCK_ROWS, networkKernel } from './neural/kernel.js';
import { hasShape, layers } from './neural/network.js';
import { treeKernel } from './trees/kernel.js';
import { splitsOf, treeNode } from './trees/tree.js';

/** What the classifier's margin is multiplied by, in the sum that is the model's margin. */
const weight = z.number().positive();

/** Gives each row a margin: the higher, the likelier a fraud. */
export const classifier = z.discriminatedUnion('kind', [
  /** It shares the autoencoder's inputs. */
  z.strictObject({ kind: z.literal('network'), weight, layers }),
  /** One layer, on inputs of its own that are not compressed. */
  z.strictObject({ kind: z.literal('linear'), weight, encoder, layers }),
  /** They read the features as they are. */
  z.strictObject({ kind: z.literal('trees'), weight, base: z.number(), trees: z.array(treeNode) }),
]);

export type Classifier = z.output<typeof classifier>;

/** Why the classifier cannot read the features that `shared` encodes, or null if it can. */
export function misfitOf(part: Classifier, shared: Encoder): string | null {
  if (part.kind === 'trees') {
    const fits = part.trees.flatMap(splitsOf).every(({ feature }) => feature < shared.length);
    return fits ? null : `the trees must read only the ${shared.length} features`;
  }
  const own = part.kind === 'linear' ? part.encoder : shared;
  if (own.length !== shared.length) return `the classifier must read ${shared.length} features`;
  const width = inputWidth(own);
  return hasShape(part.layers, width, 1)
    ? null
    : `the classifier must have ${width} inputs and one output`;
}

/** Takes a block of rows, and their encoded `inputs`. The next call overwrites the margins. */
type Classify = (
  features: FeatureMatrix,
  start: number,
  rows: number,
  inputs: Float64Array,
) => Float64Array;

export function classifierKernel(part: Classifier): Classify {
  if (part.kind === 'trees') {
    const walk = treeKernel(part);
    const margins = new Float64Array(BLOCK_ROWS);
    return (features, start, rows) => {
      walk(features, start, rows, margins);
      return margins;
    };
  }
  const forward = networkKernel(part.layers);
  if (part.kind === 'network') return (_features, _start, rows, inputs) => forward(inputs, rows);

  const encode = createEncode(part.encoder);
  const inputs = new Float64Array(BLOCK_ROWS * inputWidth(part.encoder));
  return (features, start, rows) => {
    encode(features, start, rows, inputs);
    return forward(inputs, rows);
  };
}
