import { z } from 'zod';
import { millis, positiveDuration } from '../../domain/duration.js';
import { counted, inTheLast } from '../../domain/quantities.js';
import { numberColumns, requireKeyEntity, type Feature, type FeatureContext } from '../feature.js';
import { Totals } from '../state/totals.js';

export const refundRunDeclaration = z.strictObject({
  kind: z.literal('refundRun'),
  span: positiveDuration,
});

/**
 * For a refund, the key entity's other refunds within the span. For a purchase it is 0, so that the
 * holder's own payments do not look unusual after someone else's run of refunds.
 */
export function refundRunFeature(
  { span }: z.output<typeof refundRunDeclaration>,
  context: FeatureContext,
): Feature {
  const entity = requireKeyEntity('refundRun', context);
  const lookback = millis(span);
  const all = new Totals(lookback);
  return {
    columns: numberColumns([`${entity}.refundRun.${span}`]),
    reads: { entity, lookback },
    writerFor(_, state) {
      const payments = state.entities[entity]!;
      return ({ row, time, amount }, out, at) => {
        if (!payments.has(row)) return;
        out[at] = 0;
        if (amount >= 0) return;
        payments.total(row, [all], time);
        out[at] = all.count - payments.countAbove(row, -Number.MIN_VALUE, time - lookback, time);
      };
    },
    describerOf: () => (count) => ({
      text:
        count > 0
          ? `this refund follows ${counted(count, 'other')} to this ${entity} ${inTheLast(lookback)}`
          : `the payment is not part of a run of refunds to this ${entity}`,
      topic: 'refunds',
    }),
  };
}
