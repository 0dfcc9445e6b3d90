import type { Model } from '../models/model.js';

/** A share `rate` of payments score at least `score`. Tables of them go by rising rate. */
export interface ScoreQuantile {
  readonly rate: number;
  readonly score: number;
}

/** From one quantile to the next, the rate grows by this factor. */
const RATE_STEP = 1.1;

/** Equal scores stay on one side of a quantile, so that a budget is not overrun by a tie. */
export function measureQuantiles(scores: Float32Array): ScoreQuantile[] {
  const sorted = scores.toSorted().reverse();
  const table: ScoreQuantile[] = [];
  for (let rank = 1; rank < sorted.length; rank = Math.ceil(rank * RATE_STEP)) {
    const [lowestIn, highestOut] = [sorted[rank - 1]!, sorted[rank]!];
    const score = Math.max((lowestIn + highestOut) / 2, highestOut * (1 + 1e-12), Number.MIN_VALUE);
    table.push({ rate: rank / sorted.length, score });
  }
  return table;
}

/** Rough: a bundle knows the deciles of its scores, and one point of their tail. */
export function estimateQuantiles({ reference, threshold, evaluation }: Model): ScoreQuantile[] {
  const { bins, shares } = reference.score;
  const own = { rate: evaluation.validation.alertRate, score: threshold.score };
  const deciles = bins.map((score, bin) => ({
    rate: shares.slice(bin + 1).reduce((a, b) => a + b, 0),
    score,
  }));
  const agrees = ({ rate, score }: ScoreQuantile): boolean =>
    (rate - own.rate) * (score - own.score) < 0;
  return [own, ...deciles.filter(agrees)].sort((a, b) => a.rate - b.rate);
}

function interpolate(points: [x: number, y: number][], x: number): number {
  const after = points.findIndex(([at]) => at >= x);
  if (after <= 0) return points.at(after)![1];
  const [[x0, y0], [x1, y1]] = [points[after - 1]!, points[after]!];
  return y0 + ((y1 - y0) * (x - x0)) / (x1 - x0);
}

/** Both rates and scores span powers of ten, so the line between two quantiles is in logarithms. */
function logPoints(table: ScoreQuantile[]): [rate: number, score: number][] {
  const inner = table.filter(({ rate, score }) => rate > 0 && score > 0);
  const top = { rate: (inner[0]?.rate ?? 1) / 10, score: Math.max(1, inner[0]?.score ?? 1) };
  return [top, ...inner].map(({ rate, score }) => [Math.log(rate), Math.log(score)]);
}

export function scoreAtRate(table: ScoreQuantile[], rate: number): number {
  return Math.exp(interpolate(logPoints(table), Math.log(rate)));
}

export function rateAtScore(table: ScoreQuantile[], score: number): number {
  if (score === Infinity) return 0;
  const points = logPoints(table).map(([rate, at]): [number, number] => [-at, rate]);
  return Math.exp(interpolate(points, -Math.log(score)));
}
