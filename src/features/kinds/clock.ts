import { z } from 'zod';
import type { Feature, Payment } from '../feature.js';
import { bucketOf, dayOf } from '../state/time-of-day.js';

const SATURDAY = 2; // Day 0, 1 January 1970, was a Thursday.

const readings = {
  bucket: ({ secondOfDay, edges }: Payment): number => bucketOf(secondOfDay, edges),
  hour: ({ secondOfDay }: Payment): number => secondOfDay / 3600,
  night: ({ secondOfDay }: Payment): number => Number(secondOfDay < 7 * 3600),
  weekend: ({ localTime }: Payment): number => Number((dayOf(localTime) + 7 - SATURDAY) % 7 < 2),
};

export const clockDeclaration = z.strictObject({
  kind: z.literal('clock'),
  parts: z.array(z.enum(['bucket', 'hour', 'night', 'weekend'])).min(1),
});

/** Where in the local day and week the payment falls. */
export function clockFeature({ parts }: z.output<typeof clockDeclaration>): Feature {
  const readers = parts.map((part) => readings[part]);
  return {
    columns: parts.map((part) => ({
      name: `time.${part}`,
      kind: part === 'bucket' ? 'category' : 'number',
    })),
    writerFor: () => (payment, out, at) => {
      for (const read of readers) out[at++] = read(payment);
    },
  };
}
