import { binCount, MISSING_BIN, type Binning } from './bins.js';
import type { Histogram } from './histogram.js';

/** Draws the order of thinly seen categories towards the middle. */
const CATEGORY_SMOOTHING = 10;
const MAX_CATEGORIES_LEFT = 32;
/** What subtraction can leave in an empty bin. */
const ROUNDING = 1e-9;

export interface Sums {
  readonly gradient: number;
  readonly hessian: number;
}

export interface Penalties {
  readonly l1: number;
  readonly l2: number;
  /** The least hessian in a leaf. */
  readonly minLeafWeight: number;
}

/** A way to divide a leaf's rows. */
export interface Cut {
  readonly column: number;
  /** The last bin on the left, or for a category, each bin on the left. */
  readonly bins: number | number[];
  /** Null if the leaf has no missing values. */
  readonly missingLeft: boolean | null;
  readonly gain: number;
  readonly left: Sums;
}

/** The value that minimises a leaf's penalised loss. */
export function newtonStep({ gradient, hessian }: Sums, { l1, l2 }: Penalties): number {
  return (-Math.sign(gradient) * Math.max(0, Math.abs(gradient) - l1)) / (hessian + l2);
}

function worth(gradient: number, hessian: number, { l1, l2 }: Penalties): number {
  const excess = Math.abs(gradient) - l1;
  return excess > 0 ? (excess * excess) / (hessian + l2) : 0;
}

/** Moves bins to the left one by one, after those in `start`, and finds the best place to stop. */
function sweep(
  sums: Float64Array,
  start: Sums,
  total: Sums,
  penalties: Penalties,
): { bin: number; gain: number; left: Sums } {
  const least = penalties.minLeafWeight + ROUNDING;
  let { gradient, hessian } = start;
  let best = 0;
  let bestBin = 0;
  let bestGradient = 0;
  let bestHessian = 0;
  for (let at = 2; at < sums.length; at += 2) {
    gradient += sums[at]!;
    hessian += sums[at + 1]!;
    if (hessian < least || sums[at + 1]! < ROUNDING) continue;
    if (total.hessian - hessian < least) break;
    const both =
      worth(gradient, hessian, penalties) +
      worth(total.gradient - gradient, total.hessian - hessian, penalties);
    if (both <= best) continue;
    best = both;
    bestBin = at >> 1;
    bestGradient = gradient;
    bestHessian = hessian;
  }
  const gain = best - worth(total.gradient, total.hessian, penalties);
  return { bin: bestBin, gain, left: { gradient: bestGradient, hessian: bestHessian } };
}

const NOTHING: Sums = { gradient: 0, hessian: 0 };

type FindCuts = (sums: Float64Array, total: Sums, penalties: Penalties) => Omit<Cut, 'column'>[];

const numberCuts: FindCuts = (sums, total, penalties) => {
  const missing = { gradient: sums[0]!, hessian: sums[1]! };
  return (missing.hessian > ROUNDING ? [false, true] : [null]).map((missingLeft) => {
    const { bin, gain, left } = sweep(sums, missingLeft ? missing : NOTHING, total, penalties);
    return { bins: bin, missingLeft, gain, left };
  });
};

/** Sweeps the categories in order of risk, from each end. Rare and unseen ones stay on the right. */
const categoryCuts: FindCuts = (sums, total, penalties) => {
  const risk = (bin: number): number => sums[2 * bin]! / (sums[2 * bin + 1]! + CATEGORY_SMOOTHING);
  const seen = Array.from({ length: sums.length / 2 - 1 }, (_, bin) => bin)
    .filter((bin) => sums[2 * bin + 1]! > ROUNDING)
    .sort((a, b) => risk(a) - risk(b));
  return [seen, seen.toReversed()].map((all) => {
    const order = all.slice(0, MAX_CATEGORIES_LEFT);
    const ordered = new Float64Array(2 + 2 * order.length);
    order.forEach((bin, place) => {
      ordered[2 * place + 2] = sums[2 * bin]!;
      ordered[2 * place + 3] = sums[2 * bin + 1]!;
    });
    const { bin: count, gain, left } = sweep(ordered, NOTHING, total, penalties);
    const chosen = order.slice(0, count);
    const bins = chosen.filter((bin) => bin !== MISSING_BIN).sort((a, b) => a - b);
    return { bins, missingLeft: chosen.includes(MISSING_BIN), gain, left };
  });
};

/** The cut that gains most, or null if none gains. */
export function findCut(
  histogram: Histogram,
  binnings: Binning[],
  columns: number[],
  total: Sums,
  penalties: Penalties,
): Cut | null {
  let best: Cut | null = null;
  for (const column of columns) {
    const cutsOf = binnings[column]!.kind === 'number' ? numberCuts : categoryCuts;
    for (const cut of cutsOf(histogram[column]!, total, penalties)) {
      if (cut.gain > (best?.gain ?? 1e-6)) best = { column, ...cut };
    }
  }
  return best;
}

/** 1 for each bin that goes right. Missing values that the leaf never saw follow the crowd. */
export function sidesOf(cut: Cut, binning: Binning, total: Sums): Uint8Array {
  const sides = new Uint8Array(binCount(binning)).fill(1);
  if (Array.isArray(cut.bins)) for (const bin of cut.bins) sides[bin] = 0;
  else sides.fill(0, 0, cut.bins + 1);
  sides[MISSING_BIN] = (cut.missingLeft ?? 2 * cut.left.hessian >= total.hessian) ? 0 : 1;
  return sides;
}
