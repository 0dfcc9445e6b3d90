import { z } from 'zod';
import type { Feature, FeatureContext } from './feature.js';
import { bucketShareDeclaration, bucketShareFeature } from './kinds/bucket-share.js';
import { clockDeclaration, clockFeature } from './kinds/clock.js';
import { fieldsDeclaration, fieldsFeature } from './kinds/fields.js';
import { recencyDeclaration, recencyFeature } from './kinds/recency.js';
import { windowDeclaration, windowFeature } from './kinds/window.js';

/** A feature as the config declares it and the bundle stores it. */
export const declaration = z.discriminatedUnion('kind', [
  fieldsDeclaration,
  clockDeclaration,
  windowDeclaration,
  recencyDeclaration,
  bucketShareDeclaration,
]);

export type Declaration = z.output<typeof declaration>;

export function buildFeature(declared: Declaration, context: FeatureContext): Feature {
  switch (declared.kind) {
    case 'fields':
      return fieldsFeature(context);
    case 'clock':
      return clockFeature(declared);
    case 'window':
      return windowFeature(declared, context);
    case 'recency':
      return recencyFeature(declared, context);
    case 'bucketShare':
      return bucketShareFeature(declared, context);
  }
}
