import { hasSimd } from '../../models/simd/machine.js';
import type { Binning, Bins } from './bins.js';
import { findCut, sidesOf, type Cut, type Penalties, type Sums } from './find-cut.js';
import { blankHistogram, plainFiller, subtractHistogram } from './histogram.js';
import type { FillHistogram, Histogram, RowRange, Sample } from './histogram.js';
import { simdFiller } from './simd-histogram.js';

interface TreeSettings extends Penalties {
  readonly leaves: number;
  readonly maxDepth: number;
}

/** A node of a growing tree. */
export interface Branch extends Sums, RowRange {
  readonly depth: number;
  fork: { cut: Cut; sides: Uint8Array; left: Branch; right: Branch } | null;
}

interface SplitCandidate {
  readonly branch: Branch;
  readonly histogram: Histogram;
  readonly cut: Cut | null;
}

function blankSample(rows: number): Sample {
  return { rows: new Int32Array(rows), slopes: new Float32Array(2 * rows) };
}

function totalOf(sums: Float64Array): Sums {
  const total = { gradient: 0, hessian: 0 };
  for (let at = 0; at < sums.length; at += 2) {
    total.gradient += sums[at]!;
    total.hessian += sums[at + 1]!;
  }
  return total;
}

/** Grows trees leaf by leaf from histograms. Its buffers serve every tree. */
export class TreeLearner {
  /** Callers fill this with ascending rows before each tree. Growing sorts it by leaf. */
  readonly sample: Sample;
  private readonly spare: Sample;
  private readonly fill: FillHistogram;
  private readonly histograms: Histogram[] = [];

  constructor(
    readonly binnings: Binning[],
    readonly bins: Bins[],
    private readonly growth: TreeSettings,
  ) {
    this.sample = blankSample(bins[0]!.length);
    this.spare = blankSample(bins[0]!.length);
    this.fill = hasSimd ? simdFiller(bins) : plainFiller(bins);
  }

  /** Grows a tree on the first `size` places of the sample, always making the best cut next. */
  grow(size: number, columns: number[]): Branch {
    const { binnings, growth } = this;
    const candidate = (branch: Branch, histogram: Histogram): SplitCandidate => {
      const mayGrow = branch.depth < growth.maxDepth;
      const cut = mayGrow ? findCut(histogram, binnings, columns, branch, growth) : null;
      return { branch, histogram, cut };
    };
    const whole = this.measure({ start: 0, end: size }, columns, 0);
    const root = { start: 0, end: size, depth: 0, ...totalOf(whole[columns[0]!]!), fork: null };
    const candidates = [candidate(root, whole)];
    for (;;) {
      const best = candidates.reduce((a, b) => ((b.cut?.gain ?? 0) > (a.cut?.gain ?? 0) ? b : a));
      if (!best.cut) return root;
      const [smaller, larger] = this.divide(best.branch, best.cut);
      if (candidates.length + 1 >= growth.leaves) return root;
      const measured = this.measure(smaller, columns, candidates.length);
      subtractHistogram(best.histogram, measured, columns);
      candidates.splice(
        candidates.indexOf(best),
        1,
        candidate(smaller, measured),
        candidate(larger, best.histogram),
      );
    }
  }

  private measure(places: RowRange, columns: number[], slot: number): Histogram {
    const histogram = (this.histograms[slot] ??= blankHistogram(this.binnings));
    this.fill(histogram, columns, this.sample, places);
    return histogram;
  }

  /** Forks the branch, and returns the child with fewer rows first. */
  private divide(branch: Branch, cut: Cut): [Branch, Branch] {
    const { start, end } = branch;
    const sides = sidesOf(cut, this.binnings[cut.column]!, branch);
    const middle = this.partition(start, end, this.bins[cut.column]!, sides);
    const depth = branch.depth + 1;
    const { gradient, hessian } = cut.left;
    const left = { start, end: middle, depth, gradient, hessian, fork: null };
    const rest = { gradient: branch.gradient - gradient, hessian: branch.hessian - hessian };
    const right = { start: middle, end, depth, ...rest, fork: null };
    branch.fork = { cut, sides, left, right };
    return middle - start <= end - middle ? [left, right] : [right, left];
  }

  /** Keeps the order on each side, so that rows still ascend. Returns where the right begins. */
  private partition(start: number, end: number, bins: Bins, sides: Uint8Array): number {
    const { rows } = this.sample;
    const spareRows = this.spare.rows;
    // A gradient and its hessian move as one number.
    const slopes = new Float64Array(this.sample.slopes.buffer);
    const spareSlopes = new Float64Array(this.spare.slopes.buffer);
    let left = start;
    let right = 0;
    for (let place = start; place < end; place++) {
      const row = rows[place]!;
      if (sides[bins[row]!] === 0) {
        slopes[left] = slopes[place]!;
        rows[left++] = row;
      } else {
        spareSlopes[right] = slopes[place]!;
        spareRows[right++] = row;
      }
    }
    rows.set(spareRows.subarray(0, right), left);
    slopes.set(spareSlopes.subarray(0, right), left);
    return left;
  }
}
