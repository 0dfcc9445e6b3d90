import { sigmoid } from '../../models/calibration.js';
import type { Model } from '../../models/model.js';
import { createScorer } from '../../models/scorer.js';
import { referenceDistribution } from '../describe-fit.js';
import type { TrainingSet } from '../training-set.js';

/** Shifts are in log-odds. The largest turns a score of 0.95 into about 0.5. */
const SHIFTS = Array.from({ length: 61 }, (_, step) => step / 20);

function lowered(score: number, shift: number): number {
  return score >= 1 || shift === 0 ? score : sigmoid(Math.log(score / (1 - score)) - shift);
}

/** The least shift after which the scores are acceptable, or zero if none is enough. */
export function leastShift(
  scores: Float32Array,
  accepts: (scores: Float32Array) => boolean,
): number {
  return SHIFTS.find((shift) => accepts(scores.map((score) => lowered(score, shift)))) ?? 0;
}

/** The threshold moves with the scores, so the ranking and the model's own alerts stay the same. */
export function lowerScores(model: Model, shift: number, validation: TrainingSet): Model {
  if (shift === 0) return model;
  const { calibration, threshold, reference } = model;
  const shifted = {
    ...model,
    calibration: { ...calibration, intercept: calibration.intercept - shift },
    threshold: { ...threshold, score: lowered(threshold.score, shift) },
  };
  const { scores } = createScorer(shifted).score(validation.features);
  const score = referenceDistribution('number', scores, validation.weights);
  return { ...shifted, reference: { ...reference, score } };
}
