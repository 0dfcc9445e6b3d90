/** The values that are not missing, ascending. */
export function sortedPresent(values: Float32Array): Float32Array {
  return values.filter((value) => !Number.isNaN(value)).sort();
}

/** 0 where there are no values. */
export function quantile(sorted: Float32Array, share: number): number {
  return sorted[Math.floor(share * (sorted.length - 1))] ?? 0;
}

/** The mean and the standard deviation. */
export function moments(values: Float32Array): { mean: number; spread: number } {
  const count = Math.max(1, values.length);
  const mean = values.reduce((sum, value) => sum + value, 0) / count;
  const squares = values.reduce((sum, value) => sum + (value - mean) ** 2, 0);
  return { mean, spread: Math.sqrt(squares / count) };
}

/** The `most` commonest of the values that occur at least `least` times, ascending. */
export function commonest(values: Float32Array, most: number, least: number): number[] {
  const counts = new Map<number, number>();
  for (const value of sortedPresent(values)) counts.set(value, (counts.get(value) ?? 0) + 1);
  return [...counts]
    .filter(([, count]) => count >= least)
    .sort((a, b) => b[1] - a[1])
    .slice(0, most)
    .map(([value]) => value)
    .sort((a, b) => a - b);
}
