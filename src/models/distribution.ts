import { z } from 'zod';

const share = z.number().min(0).max(1);

/** How values fell into bins. `shares` and `missing` add up to 1. */
export const distribution = z
  .strictObject({
    kind: z.enum(['number', 'category']),
    /** Ascending. For a number, each bin's inclusive upper edge; for a category, its code. */
    bins: z.array(z.number()),
    /** One for each bin, and a last one for all other values. */
    shares: z.array(share),
    missing: share,
  })
  .refine(
    ({ bins, shares }) => shares.length === bins.length + 1,
    'the shares do not fit the bins',
  );

export type Distribution = z.output<typeof distribution>;

export function measureDistribution(
  { kind, bins }: Pick<Distribution, 'kind' | 'bins'>,
  values: Float32Array,
  weights: Float32Array | null,
): Distribution {
  const sums = new Array<number>(bins.length + 1).fill(0);
  let missing = 0;
  values.forEach((value, row) => {
    const weight = weights?.[row] ?? 1;
    const bin = kind === 'number' ? bins.findIndex((edge) => value <= edge) : bins.indexOf(value);
    if (Number.isNaN(value)) missing += weight;
    else sums[bin < 0 ? bins.length : bin]! += weight;
  });
  const total = sums.reduce((a, b) => a + b, missing);
  return { kind, bins, shares: sums.map((sum) => sum / total), missing: missing / total };
}
