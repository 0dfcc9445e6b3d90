import { z } from 'zod';
import {
  numberColumns,
  placesOf,
  windowEnds,
  type Feature,
  type FeatureContext,
} from '../feature.js';
import { spanLengths, spans } from './spans.js';

const statistic = z.enum(['matureCount', 'frauds', 'fraudShare']);

export const riskDeclaration = z.strictObject({
  kind: z.literal('risk'),
  entity: z.string(),
  spans,
  stats: z.array(statistic).min(1).default(statistic.options),
});

/**
 * What labels say of an entity. The windows end one label delay ago, where every outcome is known.
 * Only `frauds` runs on to the present, so that a label that comes early counts at once.
 */
export function riskFeature(
  { entity, spans, stats }: z.output<typeof riskDeclaration>,
  context: FeatureContext,
): Feature {
  const { labelDelay } = context;
  const lengths = spanLengths(spans, entity, context);
  const longest = Math.max(...lengths);
  const endOf = windowEnds(entity, context);
  const windows = lengths.map((length) => context.windowOf(entity, length, labelDelay));
  const { matureCount, frauds, fraudShare } = placesOf(statistic.options, stats);
  const needsCounts = matureCount >= 0 || fraudShare >= 0;
  return {
    columns: numberColumns(
      spans.flatMap((span) => stats.map((stat) => `${entity}.${stat}.${span}`)),
    ),
    reads: { entity, lookback: labelDelay + longest, labels: true },
    windows: needsCounts ? windows : [],
    writerFor(batch, state) {
      const payments = state.entities[entity]!;
      const histories = state.labels.historiesFor(entity, batch.entities[entity]!);
      const stopped = context.excludeStopped
        ? state.labels.stoppedFor(entity, batch.entities[entity]!)
        : null;
      return ({ row, time }, out, at) => {
        if (!payments.has(row)) return;
        const end = endOf(time - labelDelay);
        const history = histories(row);
        const early = history?.count(end, time, time) ?? 0;
        // Most entities have no fraud in any window, which one look tells.
        const most = history?.count(end - longest, end, time) ?? 0;
        for (let window = 0; window < windows.length; window++, at += stats.length) {
          const { length, count: all } = windows[window]!;
          const count = Math.max(0, all - (stopped?.(row)?.count(end - length, end, time) ?? 0));
          const mature =
            most === 0 || length === longest ? most : history!.count(end - length, end, time);
          if (matureCount >= 0) out[at + matureCount] = count;
          if (frauds >= 0) out[at + frauds] = mature + early;
          if (fraudShare >= 0) out[at + fraudShare] = share(mature, count);
        }
      };
    },
  };
}

/** A label may be of a payment that the state never saw. */
function share(frauds: number, payments: number): number {
  return frauds === 0 ? 0 : frauds / Math.max(frauds, payments);
}
