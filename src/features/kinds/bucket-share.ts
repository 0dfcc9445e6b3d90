import { z } from 'zod';
import { millis, positiveDuration } from '../../domain/duration.js';
import { numberColumns, requireKeyEntity, type Feature, type FeatureContext } from '../feature.js';
import { bucketOf } from '../state/time-of-day.js';
import { COUNT, SECOND_OF_DAY, STRIDE } from '../state/timeline.js';

export const bucketShareDeclaration = z.strictObject({
  kind: z.literal('bucketShare'),
  span: positiveDuration,
});

/** The share of the key entity's earlier payments that fall in this one's time-of-day bucket. */
export function bucketShareFeature(
  { span }: z.output<typeof bucketShareDeclaration>,
  context: FeatureContext,
): Feature {
  const entity = requireKeyEntity('bucketShare', context);
  const reach = millis(span);
  return {
    columns: numberColumns([`${entity}.bucketShare.${span}`]),
    reads: { entity, reach },
    writerFor(_, state) {
      const states = state.entities[entity]!;
      return ({ row, time, secondOfDay, edges }, out, at) => {
        const timeline = states[row]?.own;
        if (!timeline) return;
        const { entries } = timeline;
        const bucket = bucketOf(secondOfDay, edges);
        const end = timeline.indexAfter(time);
        let all = 0;
        let alike = 0;
        for (let i = timeline.indexAfter(time - reach); i < end; i += STRIDE) {
          const count = entries[i + COUNT]!;
          all += count;
          alike += count * Number(bucketOf(entries[i + SECOND_OF_DAY]!, edges) === bucket);
        }
        out[at] = alike / all;
      };
    },
  };
}
