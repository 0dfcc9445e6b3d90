import { FRAUD, UNKNOWN } from '../../domain/label.js';
import type { Model } from '../../models/model.js';
import type { PairedScores } from './gate.js';
import type { SampledRow } from './sample.js';

/**
 * A stopped payment gets no label, so the next model would see no such fraud and forget it. Where
 * the model was why it was stopped, its score stands in for the label: the row is a fraud, weighted
 * by that probability. Any other stopped payment is left out.
 */
export function withImputedFrauds(rows: SampledRow[], live: Model | null): SampledRow[] {
  return rows.flatMap((row) => {
    if (row.label !== UNKNOWN || !row.stopped) return row;
    if (!live || row.score < suspectFrom(live)) return [];
    return { ...row, label: FRAUD, imputed: true, weight: row.weight * row.score };
  });
}

/** The share of the fraud that is stopped today which the candidate would stop too. */
export function stillStopped(
  scores: PairedScores,
  weights: Float32Array,
  live: Model,
): number | null {
  const rows = [...scores.live.keys()].filter((row) => scores.live[row]! >= suspectFrom(live));
  if (rows.length === 0) return null;
  // Rules may stop payments at any score. The lowest that they did stop stands for it.
  const cut = rows.reduce((lowest, row) => Math.min(lowest, scores.live[row]!), 1);
  const fraudIn = (some: number[]): number =>
    some.reduce((sum, row) => sum + weights[row]! * scores.live[row]!, 0);
  return fraudIn(rows.filter((row) => scores.candidate[row]! >= cut)) / fraudIn(rows);
}

/** The model alerts from here, or holds fraud to be likelier than not. */
function suspectFrom({ threshold }: Model): number {
  return Math.min(threshold.score, 0.5);
}
