import { z } from 'zod';
import {
  isShared,
  numberColumns,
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

function read(totals: Totals, stat: z.output<typeof statistic>): number {
  if (stat === 'count') return totals.count;
  if (stat === 'sum') return totals.sum;
  return stat === 'mean' ? totals.mean : totals.spread;
}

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
  const windows = lengths.map(() => new Totals());
  return {
    columns: numberColumns(
      spans.flatMap((span) => stats.map((stat) => `${entity}.${stat}.${span}`)),
    ),
    reads: { entity, reach: Math.max(...lengths) },
    writerFor(_, state) {
      const payments = state.entities[entity]!;
      return ({ row, time, amount }, out, at) => {
        if (!payments.has(row)) return;
        payments.totalWindows(row, windows, lengths, endOf(time));
        for (const totals of windows) {
          if (!shared) totals.add(amount);
          for (const stat of stats) out[at++] = read(totals, stat);
        }
      };
    },
  };
}
