import { FRAUD, LEGITIMATE, UNKNOWN } from '../../domain/label.js';
import type { Model } from '../../models/model.js';
import type { SampledRow } from './sample.js';

/**
 * A stopped payment gets no label, so the next model would see no such fraud and forget it. Where
 * the model was why it was stopped, its score stands in for the label: the row counts as a fraud by
 * that probability, and as legitimate by the rest (reject inference by fuzzy augmentation). As a
 * fraud alone, it would turn each doubt into a certainty. Any other stopped payment is left out.
 */
export function withImputedLabels(rows: SampledRow[], live: Model | null): SampledRow[] {
  return rows.flatMap((row) => {
    if (row.label !== UNKNOWN || !row.stopped) return row;
    if (!live || !isSuspect(row, live)) return [];
    const parts: SampledRow[] = [
      { ...row, label: FRAUD, imputed: true, weight: row.weight * row.score },
      { ...row, label: LEGITIMATE, weight: row.weight * (1 - row.score) },
    ];
    return parts.filter(({ weight }) => weight > 0);
  });
}

/** Rules may stop payments at any score. The lowest that they did stop stands for it. */
export function stoppingScore(rows: SampledRow[], live: Model): number | null {
  const suspects = rows.filter((row) => row.stopped && isSuspect(row, live));
  if (suspects.length === 0) return null;
  return suspects.reduce((lowest, { score }) => Math.min(lowest, score), 1);
}

/** The model alerts on it, or holds fraud to be likelier than not. */
function isSuspect({ score }: SampledRow, { threshold }: Model): boolean {
  return score >= Math.min(threshold.score, 0.5);
}
