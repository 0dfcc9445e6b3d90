import { ALLOW, REVIEW, type Scores } from '../domain/decision.js';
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

/** Whether the anomaly is within the detector's own budget of alerts. */
export function isUnusual({ detector }: Pick<Model, 'detector'>, anomaly: number): boolean {
  return anomaly >= (detector?.threshold?.anomaly ?? Infinity);
}

/** Sends unusual payments to review, where nothing else has. */
export function flagUnusual(
  model: Pick<Model, 'detector'>,
  { anomalies }: Pick<Scores, 'anomalies'>,
  actions: Uint8Array,
): void {
  if (!model.detector?.threshold) return;
  for (let row = 0; row < anomalies.length; row++) {
    if (actions[row] === ALLOW && isUnusual(model, anomalies[row]!)) actions[row] = REVIEW;
  }
}
