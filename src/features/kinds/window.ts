import { z } from 'zod';
import { millis } from '../../domain/duration.js';
import { entityName, entityOrPair, isShared } from '../entities.js';
import { numberColumns, placesOf, type Feature, type FeatureContext } from '../feature.js';
import { Totals } from '../state/totals.js';
import { spans } from './spans.js';
import { slidingWindowFeature, windowStatistic } from './window-sliding.js';

/** What an entity's timeline can give, with no state of the window's own. */
const TIMELINE_STATISTICS = windowStatistic.extract(['count', 'sum', 'mean', 'spread']).options;

export const windowDeclaration = z.strictObject({
  kind: z.literal('window'),
  entity: entityOrPair,
  spans,
  stats: z.array(windowStatistic).min(1).default(TIMELINE_STATISTICS),
  /** The field that the statistics are of, in place of the amount. */
  of: z.string().optional(),
  /** A CEL condition on `tx`. Only payments that meet it count. */
  where: z.string().optional(),
  /** Stands in the columns' names, in place of `of`. */
  name: z
    .string()
    .regex(/^[A-Za-z]\w*$/, 'a name is a letter, then letters, digits or _')
    .optional(),
  /** Makes a shared entity's window reach up to the payment, as each of the options above does. */
  upTo: z.literal('payment').optional(),
  /** False leaves the payment itself out. */
  current: z.boolean().optional(),
});

type WindowDeclaration = z.output<typeof windowDeclaration>;

/** Statistics of an entity's payments over the last stretch of time. */
export function windowFeature(declared: WindowDeclaration, context: FeatureContext): Feature {
  const { stats, of, where, name, upTo, current } = declared;
  const entity = entityName(declared.entity);
  const fitsTimeline =
    (of ?? where ?? name ?? upTo ?? current) === undefined &&
    typeof declared.entity === 'string' &&
    stats.every((stat) => (TIMELINE_STATISTICS as string[]).includes(stat)) &&
    (!isShared(entity, context) ||
      declared.spans.every((span) => millis(span) % context.tile === 0));
  return fitsTimeline
    ? timelineWindowFeature(entity, declared, context)
    : slidingWindowFeature({ ...declared, entity }, context);
}

/**
 * The key entity's window is (time - span, time], with this payment in it. A shared entity's is as
 * long, and ends with the last whole tile.
 */
function timelineWindowFeature(
  entity: string,
  { spans, stats }: WindowDeclaration,
  context: FeatureContext,
): Feature {
  const shared = isShared(entity, context);
  const lengths = spans.map(millis);
  const windows = lengths.map((length) => context.windowOf(entity, length));
  const totals = new Totals(0);
  const { count, sum, mean, spread } = placesOf(windowStatistic.options, stats);
  return {
    columns: numberColumns(
      spans.flatMap((span) => stats.map((stat) => `${entity}.${stat}.${span}`)),
    ),
    reads: { entity, lookback: Math.max(...lengths) },
    windows,
    writerFor(_, state) {
      const payments = state.entities[entity]!;
      return ({ row, amount }, out, at) => {
        if (!payments.has(row)) return;
        for (let window = 0; window < windows.length; window++, at += stats.length) {
          totals.copy(windows[window]!);
          if (!shared) totals.add(amount);
          if (count >= 0) out[at + count] = totals.count;
          if (sum >= 0) out[at + sum] = totals.sum;
          if (mean >= 0) out[at + mean] = totals.mean;
          if (spread >= 0) out[at + spread] = totals.spread;
        }
      };
    },
  };
}
