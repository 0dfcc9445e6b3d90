import { floatBelow } from '../../models/trees/float32.js';

/** Beyond every float32, and unlike Infinity it survives JSON. */
const BEYOND = 1e39;

export function bounded(threshold: number): number {
  return Math.max(-BEYOND, Math.min(BEYOND, threshold));
}

function shortestDecimal(float32: number): number {
  for (let digits = 1; ; digits++) {
    const decimal = Number(float32.toPrecision(digits));
    if (Math.fround(decimal) === float32) return decimal;
  }
}

/**
 * A threshold for numbers that the library saw in float64, and that we see rounded to float32.
 * Only the float32 nearest to the threshold is in doubt. It goes where its shortest decimal would,
 * since that is what data holds: 10.12, and not 10.119999885559082.
 */
export function forRoundedValues(threshold: number): number {
  const nearest = Math.fround(threshold);
  return shortestDecimal(nearest) <= threshold ? nearest : floatBelow(nearest);
}
