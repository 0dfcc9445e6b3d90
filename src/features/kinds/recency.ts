import { z } from 'zod';
import { millis, positiveDuration, SECOND } from '../../domain/duration.js';
import { numberColumns, requireKeyEntity, type Feature, type FeatureContext } from '../feature.js';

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
  const lookback = millis(span);
  return {
    columns: numberColumns([`${entity}.sinceLast`]),
    reads: { entity, lookback },
    writerFor(_, state) {
      const payments = state.entities[entity]!;
      return ({ row, time }, out, at) => {
        const gap = time - payments.latestThrough(row, time);
        if (gap < lookback) out[at] = gap / SECOND;
      };
    },
  };
}
