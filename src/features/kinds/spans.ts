import { z } from 'zod';
import { millis, positiveDuration } from '../../domain/duration.js';

/** Shortest first, so that each window is the one before it and a little more. */
export const spans = z
  .array(positiveDuration)
  .min(1)
  .overwrite((list) => list.toSorted((a, b) => millis(a) - millis(b)));
