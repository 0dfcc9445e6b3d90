import { z } from 'zod';
import { DAY, millis, positiveDuration } from '../../domain/duration.js';
import { numberColumns, requireKeyEntity, type Feature, type FeatureContext } from '../feature.js';
import { bucketOf } from '../state/time-of-day.js';
import { Entry } from '../state/timeline-layout.js';
import { entryAfter } from '../state/timeline-reading.js';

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
  const lookback = millis(span);
  return {
    columns: numberColumns([`${entity}.bucketShare.${span}`]),
    reads: { entity, lookback },
    writerFor(_, state) {
      const { arena, timelines } = state.entities[entity]!.own;
      return ({ row, time, secondOfDay, edges }, out, at) => {
        const timeline = timelines[row]!;
        const { ints } = arena;
        const bucket = bucketOf(secondOfDay, edges);
        // The sign bits below test `above < second <= through` with no branch to mispredict.
        const above = bucket > 0 ? Math.floor(edges[bucket - 1]!) | 0 : -1;
        const through = bucket < 3 ? Math.floor(edges[bucket]!) | 0 : DAY;
        const end = entryAfter(arena, timeline, time);
        let all = 0;
        let alike = 0;
        for (let i = entryAfter(arena, timeline, time - lookback); i < end; i += Entry.CELLS) {
          const count = ints[2 * i + Entry.COUNT]!;
          const second = ints[2 * i + Entry.SECOND_OF_DAY]!;
          all += count;
          alike += count & (((above - second) & (second - through - 1)) >> 31);
        }
        out[at] = alike / all;
      };
    },
  };
}
