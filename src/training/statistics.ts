/** The values that are not missing, ascending. Of more than `most`, evenly spaced ones. */
export function sortedPresent(values: Float32Array, most = Infinity): Float32Array {
  const present = new Float32Array(values.length);
  let count = 0;
  for (let row = 0; row < values.length; row++) {
    if (!Number.isNaN(values[row])) present[count++] = values[row]!;
  }
  const kept = Math.min(count, most);
  for (let at = 0; kept < count && at < kept; at++) {
    present[at] = present[Math.floor((at * count) / kept)]!;
  }
  return present.subarray(0, kept).sort();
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
