import { z } from 'zod';
import {
  isShared,
  numberColumns,
  placesOf,
  windowEnds,
  type Feature,
  type FeatureContext,
} from '../feature.js';
import { Totals } from '../state/totals.js';
import { spanLengths, spans } from './spans.js';

const statistic = z.enum(['count', 'sum', 'mean', 'spread']);

export const windowDeclaration = z.strictObject({
  kind: z.literal('window'),
  entity: z.string(),
  spans,
  stats: z.array(statistic).min(1).default(statistic.options),
});

/**
 * Statistics of an entity's amounts. The key entity's window is (time - span, time], with this
 * payment in it. A shared entity's is as long, and ends with the last whole tile.
 */
export function windowFeature(
  { entity, spans, stats }: z.output<typeof windowDeclaration>,
  context: FeatureContext,
): Feature {
  const shared = isShared(entity, context);
  const lengths = spanLengths(spans, entity, context);
  const endOf = windowEnds(entity, context);
  const windows = lengths.map((length) => new Totals(length));
  const { count, sum, mean, spread } = placesOf(statistic.options, stats);
  return {
    columns: numberColumns(
      spans.flatMap((span) => stats.map((stat) => `${entity}.${stat}.${span}`)),
    ),
    reads: { entity, lookback: Math.max(...lengths) },
    writerFor(_, state) {
      const payments = state.entities[entity]!;
      return ({ row, time, amount }, out, at) => {
        if (!payments.has(row)) return;
        payments.total(row, windows, endOf(time));
        for (let window = 0; window < windows.length; window++, at += stats.length) {
          const totals = windows[window]!;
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
