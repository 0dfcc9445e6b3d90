import { z } from 'zod';
import { millis, positiveDuration, SECOND } from '../../domain/duration.js';
import { numberColumns, requireKeyEntity, type Feature, type FeatureContext } from '../feature.js';
import { latestThrough } from '../state/batch-state.js';

export const recencyDeclaration = z.strictObject({
  kind: z.literal('recency'),
  span: positiveDuration,
});

/** Seconds since the key entity's last payment; missing if it made none within the span. */
export function recencyFeature(
  { span }: z.output<typeof recencyDeclaration>,
  context: FeatureContext,
): Feature {
  const entity = requireKeyEntity('recency', context);
  const reach = millis(span);
  return {
    columns: numberColumns([`${entity}.sinceLast`]),
    reads: { entity, reach },
    writerFor(_, state) {
      const states = state.entities[entity]!;
      return ({ row, time }, out, at) => {
        const payments = states[row];
        const gap = payments ? time - latestThrough(payments, time) : Infinity;
        if (gap < reach) out[at] = gap / SECOND;
      };
    },
  };
}
