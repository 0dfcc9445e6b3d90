import { FRAUD } from '../../domain/label.js';
import type { TrainingSet } from '../training-set.js';
import type { Bins } from './bins.js';
import type { Branch } from './tree-learner.js';

/**
 * What the trees so far say of each row of a set. It keeps odds, which a leaf multiplies, so that
 * no round takes an exponential for each row.
 */
export class RunningOdds {
  readonly odds: Float64Array;
  readonly weights: Float32Array;
  readonly labels: Int8Array;
  private readonly everyRow: Int32Array;
  private readonly rows: Int32Array;
  private readonly spare: Int32Array;

  constructor(
    { labels, weights }: TrainingSet,
    private readonly bins: Bins[],
    base: number,
  ) {
    this.labels = labels;
    this.weights = weights ?? new Float32Array(labels.length).fill(1);
    this.odds = new Float64Array(labels.length).fill(Math.exp(base));
    this.everyRow = Int32Array.from(labels.keys());
    this.rows = new Int32Array(labels.length);
    this.spare = new Int32Array(labels.length);
  }

  /** Adds a tree. `sorted` may give all the rows, where growing has sorted them by leaf. */
  add(root: Branch, valueOf: (leaf: Branch) => number, sorted: Int32Array | null): void {
    const { rows } = this;
    if (!sorted) rows.set(this.everyRow);
    const descend = (branch: Branch, start: number, end: number): void => {
      const { fork } = branch;
      if (!fork) return this.scale(sorted ?? rows, start, end, Math.exp(valueOf(branch)));
      const middle = sorted
        ? fork.left.end
        : this.partition(start, end, this.bins[fork.cut.column]!, fork.sides);
      descend(fork.left, start, middle);
      descend(fork.right, middle, end);
    };
    descend(root, 0, rows.length);
  }

  /** The mean log loss, over every `stride`th legitimate row and all the frauds. */
  loss(stride: number): number {
    const { odds, weights, labels } = this;
    let sum = 0;
    let total = 0;
    for (let row = 0, skipped = 0; row < odds.length; row++) {
      const weight = weights[row]!;
      total += weight;
      if (labels[row] === FRAUD) sum += weight * Math.log(1 + 1 / odds[row]!);
      else if (++skipped === stride) {
        sum += stride * weight * Math.log(1 + odds[row]!);
        skipped = 0;
      }
    }
    return sum / total;
  }

  private scale(rows: Int32Array, start: number, end: number, factor: number): void {
    const { odds } = this;
    for (let place = start; place < end; place++) odds[rows[place]!]! *= factor;
  }

  private partition(start: number, end: number, bins: Bins, sides: Uint8Array): number {
    const { rows, spare } = this;
    let left = start;
    let right = 0;
    for (let place = start; place < end; place++) {
      const row = rows[place]!;
      if (sides[bins[row]!] === 0) rows[left++] = row;
      else spare[right++] = row;
    }
    rows.set(spare.subarray(0, right), left);
    return left;
  }
}
