import { FRAUD } from '../../domain/label.js';
import { Random } from '../../domain/random.js';
import type { Truth } from '../metrics/confusion.js';
import type { Stops } from './compare-stops.js';
import type { GateSettings } from './settings.js';

/** Weighted average precision of both models on the same rows. */
export interface Comparison {
  readonly candidate: number;
  readonly live: number;
  /** The gain that the candidate reaches in `confidence` of the resamples. */
  readonly leastGain: number;
  /** How many sampled rows the candidate did not learn from, as newer ones contradict them. */
  readonly outdatedRows?: number;
  /** If payments are stopped for their score. The candidate's were first lowered by `scoreShift`. */
  readonly stops?: Stops & { readonly scoreShift: number };
}

export interface PairedScores {
  readonly candidate: Float32Array;
  readonly live: Float32Array;
}

/** Sorts once, so that each resample costs one pass over the rows. */
function averagePrecisionOf(
  scores: Float32Array,
  { labels }: Truth,
): (weights: Float64Array) => number {
  const order = Uint32Array.from(scores.keys()).sort((a, b) => scores[b]! - scores[a]!);
  const isFraud = Uint8Array.from(order, (row) => Number(labels[row] === FRAUD));
  const endsTie = Uint8Array.from(order, (row, rank) =>
    Number(scores[row] !== scores[order[rank + 1] ?? -1]),
  );
  return (weights) => {
    let [sum, seen, frauds, counted] = [0, 0, 0, 0];
    for (let rank = 0; rank < order.length; rank++) {
      const weight = weights[order[rank]!]!;
      seen += weight;
      if (isFraud[rank]) frauds += weight;
      if (frauds === counted || !endsTie[rank]) continue;
      sum += ((frauds - counted) * frauds) / seen;
      counted = frauds;
    }
    return frauds > 0 ? sum / frauds : 0;
  };
}

/** A paired bootstrap: each resample draws the rows once, and judges both models on that draw. */
export function compareModels(
  scores: PairedScores,
  truth: Truth,
  { resamples, confidence }: GateSettings,
  seed: number,
): Comparison {
  const candidate = averagePrecisionOf(scores.candidate, truth);
  const live = averagePrecisionOf(scores.live, truth);
  const weights = Float64Array.from(scores.live, (_, row) => truth.weights?.[row] ?? 1);
  const random = new Random(seed);
  const drawn = new Float64Array(weights.length);

  const gains = Float64Array.from({ length: resamples }, () => {
    drawn.fill(0);
    for (let draw = 0; draw < drawn.length; draw++) {
      const row = random.below(drawn.length);
      drawn[row]! += weights[row]!;
    }
    return candidate(drawn) - live(drawn);
  }).sort();
  const leastGain = gains[Math.floor((1 - confidence) * resamples)]!;
  return { candidate: candidate(weights), live: live(weights), leastGain };
}
