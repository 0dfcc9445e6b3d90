import { z } from 'zod';
import { millis, positiveDuration } from '../../domain/duration.js';
import { FraudlineError } from '../../domain/errors.js';
import { isShared } from '../entities.js';
import { numberColumns, windowEnds, type Feature, type FeatureContext } from '../feature.js';
import type { EntityColumn } from '../state/entity-column.js';
import type { FraudHistory } from '../state/fraud-history.js';
import { Totals } from '../state/totals.js';
import { spanLengths } from './spans.js';

/** An amount this many spreads above the mean is unusually large. */
const UNUSUAL_SPREADS = 3;
/** A spread counts as at least this share of the mean, or a run of equal amounts would make it 0. */
const MIN_SPREAD = 0.05;

export const relativeDeclaration = z.strictObject({
  kind: z.literal('relative'),
  entity: z.string(),
  span: positiveDuration,
  /** `cleared` takes only payments older than the label delay that are not labelled fraud. */
  baseline: z.enum(['earlier', 'cleared']).default('earlier'),
  /** Windows to compare with the baseline too. */
  recent: z.array(positiveDuration).default([]),
  /** A window whose largest earlier payment is compared with the baseline. */
  peak: positiveDuration.optional(),
});

/** The amount, and recent amounts, beside what is usual for the entity. */
export function relativeFeature(
  { entity, span, baseline, recent, peak }: z.output<typeof relativeDeclaration>,
  context: FeatureContext,
): Feature {
  const cleared = baseline === 'cleared';
  if (isShared(entity, context) && (cleared || recent.length > 0 || peak)) {
    throw new FraudlineError(
      'BAD_CONFIG',
      `A "relative" feature of ${entity} can have no cleared baseline, recent windows or peak: ` +
        'only the first of fields.entities keeps single payments.',
    );
  }
  const [length, ...recentLengths] = spanLengths([span, ...recent], entity, context);
  const peakLength = peak ? millis(peak) : 0;
  const reach = Math.max(peakLength, ...recentLengths);
  const delay = cleared ? context.labelDelay : 0;
  const endOf = windowEnds(entity, context);
  const baselineWindow = context.windowOf(entity, length!, delay);
  const recentWindows = recentLengths.map((recentLength) => context.windowOf(entity, recentLength));
  const usual = new Totals(length!);
  const names = [
    `amountRatio.${span}`,
    `amountDeviation.${span}`,
    ...recent.flatMap((window) => [`trend.${window}.${span}`, `unusual.${window}.${span}`]),
    ...(peak ? [`peak.${peak}.${span}`] : []),
  ];

  return {
    columns: numberColumns(names.map((name) => `${entity}.${cleared ? 'cleared.' : ''}${name}`)),
    reads: {
      entity,
      lookback: Math.max(delay + length!, reach),
      labels: cleared,
    },
    windows: [baselineWindow, ...recentWindows],
    writerFor(batch, state) {
      const payments = state.entities[entity]!;
      const histories = cleared ? state.labels.historiesFor(entity, batch.entities[entity]!) : null;
      const stopped =
        cleared && context.excludeStopped
          ? state.labels.stoppedFor(entity, batch.entities[entity]!)
          : null;
      return ({ row, time, amount }, out, at) => {
        if (!payments.has(row)) return;
        const end = endOf(time - delay);
        usual.copy(baselineWindow);
        const frauds = histories?.(row);
        if (frauds) takeOut(usual, payments, row, frauds, end - length!, end, time);
        const unknown = stopped?.(row);
        if (unknown) takeOut(usual, payments, row, unknown, end - length!, end, time);
        const { mean } = usual;
        if (usual.count === 0 || mean <= 0) return;

        const spread = usual.count > 1 ? Math.max(usual.spread, MIN_SPREAD * mean) : NaN;
        out[at++] = amount / mean;
        out[at++] = (amount - mean) / spread;
        const limit = mean + UNUSUAL_SPREADS * spread;
        // Most cards have no unusual payment in any window, which one look tells.
        const largest = reach > 0 ? payments.largest(row, time - reach, time) : NaN;
        for (let i = 0; i < recentWindows.length; i++, at += 2) {
          const lately = recentWindows[i]!;
          out[at] = (lately.sum + amount) / (lately.count + 1) / mean;
          if (usual.count <= 1) continue;
          out[at + 1] =
            largest >= limit ? payments.countAbove(row, limit, time - lately.length, time) : 0;
        }
        if (!peak) return;
        out[at] =
          (peakLength === reach ? largest : payments.largest(row, time - peakLength, time)) / mean;
      };
    },
  };
}

const atFraud = new Totals(1);

/** A label has no amount, so the payment is found by its time. */
function takeOut(
  totals: Totals,
  payments: EntityColumn,
  row: number,
  others: Pick<FraudHistory, 'latestThrough'>,
  from: number,
  to: number,
  now: number,
): void {
  for (let time = others.latestThrough(to, now); time > from;) {
    payments.total(row, [atFraud], time);
    if (atFraud.count === 1) totals.remove(atFraud.sum);
    time = others.latestThrough(time - 1, now);
  }
}
