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

type Layout = Pick<Distribution, 'kind' | 'bins'>;

/** After the bins comes one place for all other values, and then one for missing ones. */
export function binOf({ kind, bins }: Layout, value: number): number {
  if (Number.isNaN(value)) return bins.length + 1;
  let bin = 0;
  // It counts the edges below, since no processor can guess where a search would stop.
  if (kind === 'number') for (let i = 0; i < bins.length; i++) bin += Number(value > bins[i]!);
  else while (bin < bins.length && value !== bins[bin]) bin++;
  return bin;
}

export function measureDistribution(
  layout: Layout,
  values: Float32Array,
  weights: Float32Array | null,
): Distribution {
  const { kind, bins } = layout;
  const sums = new Array<number>(bins.length + 2).fill(0);
  values.forEach((value, row) => (sums[binOf(layout, value)]! += weights?.[row] ?? 1));
  const missing = sums.pop()!;
  const total = sums.reduce((a, b) => a + b, missing);
  return { kind, bins, shares: sums.map((sum) => sum / total), missing: missing / total };
}
