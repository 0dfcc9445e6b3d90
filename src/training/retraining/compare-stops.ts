import { FRAUD, UNKNOWN } from '../../domain/label.js';
import type { Truth } from '../metrics/confusion.js';

/** The margin on the count of good payments that are newly stopped: 95%, one-sided. */
const STANDARD_ERRORS = 1.645;

/** What the two models would stop of the gate's period. */
export interface Stops {
  /** Of the fraud that is stopped today, the share that the candidate stops too. */
  readonly stillStopped: number;
  readonly liveGoodStopped: number;
  readonly candidateGoodStopped: number;
  /** The candidate's count with a margin for chance, as a week holds few false positives. */
  readonly mostGoodStopped: number;
}

/**
 * `UNKNOWN` marks a payment that was stopped, of which the live score is all that is known. If the
 * live model would not stop it, something else did, and will whichever model is live.
 */
export function compareStops(
  scores: Record<'live' | 'candidate', Float32Array>,
  { labels, weights }: Truth,
  stopAt: number,
): Stops {
  let [fraud, keptFraud, liveGood, candidateGood, variance] = [0, 0, 0, 0, 0];
  scores.live.forEach((score, row) => {
    const [was, is] = [score >= stopAt, scores.candidate[row]! >= stopAt];
    const isUnknown = labels[row] === UNKNOWN;
    if (labels[row] === FRAUD || (isUnknown && !was)) return;
    const weight = weights?.[row] ?? 1;
    const good = isUnknown ? weight * (1 - score) : weight;
    if (was) [liveGood, fraud] = [liveGood + good, fraud + weight - good];
    if (is) [candidateGood, keptFraud] = [candidateGood + good, keptFraud + weight - good];
    if (is && !was) variance += weight ** 2;
  });
  return {
    stillStopped: fraud > 0 ? keptFraud / fraud : 1,
    liveGoodStopped: liveGood,
    candidateGoodStopped: candidateGood,
    mostGoodStopped: candidateGood + STANDARD_ERRORS * Math.sqrt(variance),
  };
}

export function stopsFewEnough(stops: Stops, maxMoreGoodStopped: number | null): boolean {
  return (
    maxMoreGoodStopped === null ||
    stops.mostGoodStopped <= (1 + maxMoreGoodStopped) * stops.liveGoodStopped
  );
}
