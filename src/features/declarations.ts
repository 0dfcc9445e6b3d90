import { z } from 'zod';
import type { Feature, FeatureContext } from './feature.js';
import { bucketShareDeclaration, bucketShareFeature } from './kinds/bucket-share.js';
import { clockDeclaration, clockFeature } from './kinds/clock.js';
import { derivedDeclaration, derivedFeature } from './kinds/derived.js';
import { fieldsDeclaration, fieldsFeature } from './kinds/fields.js';
import { firstSeenDeclaration, firstSeenFeature } from './kinds/first-seen.js';
import { fraudRunDeclaration, fraudRunFeature } from './kinds/fraud-run.js';
import { lagsDeclaration, lagsFeature } from './kinds/lags.js';
import { recencyDeclaration, recencyFeature } from './kinds/recency.js';
import { refundRunDeclaration, refundRunFeature } from './kinds/refund-run.js';
import { relativeDeclaration, relativeFeature } from './kinds/relative.js';
import { riskDeclaration, riskFeature } from './kinds/risk.js';
import { travelDeclaration, travelFeature } from './kinds/travel.js';
import { windowDeclaration, windowFeature } from './kinds/window.js';

/** A feature as the config declares it and the bundle stores it. */
export const declaration = z.discriminatedUnion('kind', [
  fieldsDeclaration,
  derivedDeclaration,
  clockDeclaration,
  windowDeclaration,
  recencyDeclaration,
  bucketShareDeclaration,
  relativeDeclaration,
  riskDeclaration,
  fraudRunDeclaration,
  travelDeclaration,
  lagsDeclaration,
  firstSeenDeclaration,
  refundRunDeclaration,
]);

export type Declaration = z.output<typeof declaration>;
export type DeclarationInput = z.input<typeof declaration>;

export function buildFeature(declared: Declaration, context: FeatureContext): Feature {
  switch (declared.kind) {
    case 'fields':
      return fieldsFeature(context);
    case 'derived':
      return derivedFeature(context);
    case 'clock':
      return clockFeature(declared);
    case 'window':
      return windowFeature(declared, context);
    case 'recency':
      return recencyFeature(declared, context);
    case 'bucketShare':
      return bucketShareFeature(declared, context);
    case 'relative':
      return relativeFeature(declared, context);
    case 'risk':
      return riskFeature(declared, context);
    case 'fraudRun':
      return fraudRunFeature(declared, context);
    case 'travel':
      return travelFeature(declared, context);
    case 'refundRun':
      return refundRunFeature(declared, context);
    case 'lags':
      return lagsFeature(declared, context);
    case 'firstSeen':
      return firstSeenFeature(declared, context);
  }
}
