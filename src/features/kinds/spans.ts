import { z } from 'zod';
import { millis, positiveDuration } from '../../domain/duration.js';
import { FraudlineError } from '../../domain/errors.js';
import { isShared } from '../entities.js';
import type { FeatureContext } from '../feature.js';

/** Shortest first, so that each window is the one before it and a little more. */
export const spans = z
  .array(positiveDuration)
  .min(1)
  .overwrite((list) => list.toSorted((a, b) => millis(a) - millis(b)));

export function spanLengths(written: string[], entity: string, context: FeatureContext): number[] {
  const uneven = written.find((span) => millis(span) % context.tile !== 0);
  if (!uneven || !isShared(entity, context)) return written.map(millis);
  throw new FraudlineError(
    'BAD_CONFIG',
    `The ${uneven} window of ${entity} is not a whole number of tiles. Change it or features.tile.`,
  );
}
