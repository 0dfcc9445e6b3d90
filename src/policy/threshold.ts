import type { Scores } from '../domain/decision.js';
import type { Model } from '../models/model.js';

/** 1 for each row whose score reaches the model's threshold. */
export function flagAlerts(
  { threshold }: Pick<Model, 'threshold'>,
  { scores }: Pick<Scores, 'scores'>,
): Uint8Array {
  const alerts = new Uint8Array(scores.length);
  for (let row = 0; row < scores.length; row++) {
    if (scores[row]! >= threshold.score) alerts[row] = 1;
  }
  return alerts;
}
