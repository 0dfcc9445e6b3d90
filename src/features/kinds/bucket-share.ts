import { z } from 'zod';
import { DAY, millis, positiveDuration } from '../../domain/duration.js';
import { numberColumns, requireKeyEntity, type Feature, type FeatureContext } from '../feature.js';
import { bucketOf } from '../state/time-of-day.js';
import { Entry, Header } from '../state/timeline-layout.js';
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
        const above = bucket > 0 ? Math.floor(edges[bucket - 1]!) | 0 : -1;
        const beyond = bucket < 3 ? (Math.floor(edges[bucket]!) + 1) | 0 : DAY;
        const first = entryAfter(arena, timeline, time - lookback);
        const firstPayment = Math.max(first, ints[2 * timeline + Header.PAYMENTS_START]!);
        let i = entryAfter(arena, timeline, time) - Entry.CELLS;
        let all = 0;
        let alike = 0;
        // Single payments go four at a time, since each counts once.
        for (; i - 3 * Entry.CELLS >= firstPayment; i -= 4 * Entry.CELLS, all += 4) {
          const second = 2 * i + Entry.SECOND_OF_DAY;
          alike +=
            isBetween(above, ints[second]!, beyond) +
            isBetween(above, ints[second - 2 * Entry.CELLS]!, beyond) +
            isBetween(above, ints[second - 4 * Entry.CELLS]!, beyond) +
            isBetween(above, ints[second - 6 * Entry.CELLS]!, beyond);
        }
        for (; i >= first; i -= Entry.CELLS) {
          const count = ints[2 * i + Entry.COUNT]!;
          all += count;
          alike += count & -isBetween(above, ints[2 * i + Entry.SECOND_OF_DAY]!, beyond);
        }
        out[at] = alike / all;
      };
    },
  };
}

/** 1 or 0, from the sign bits, with no branch to mispredict. */
function isBetween(low: number, value: number, high: number): number {
  return ((low - value) & (value - high)) >>> 31;
}
