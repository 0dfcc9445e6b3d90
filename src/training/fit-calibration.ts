import { FRAUD, LEGITIMATE } from '../domain/label.js';
import { sigmoid, type Calibration } from '../models/calibration.js';
import { moments } from './statistics.js';
import { countLabel, rowsWhere, type TrainingSet } from './training-set.js';

/** A model that ranks no better than chance gets nearly flat scores, never reversed ones. */
const MIN_SLOPE = 0.01;
const MAX_STEPS = 200;

/** Platt scaling: a weighted logistic fit of the labels to the margins, by Newton's method. */
export function fitCalibration(
  margins: Float32Array,
  truth: Pick<TrainingSet, 'labels' | 'weights'>,
): Calibration {
  const { labels, weights } = truth;
  const rows = rowsWhere(truth, (label) => label === FRAUD || label === LEGITIMATE);
  const { mean, spread } = moments(margins);
  const unit = spread || 1;
  const others = rows.reduce(
    (sum, row) => sum + (labels[row] === FRAUD ? 0 : (weights?.[row] ?? 1)),
    0,
  );
  // Targets short of 0 and 1 keep the slope finite when the classes do not overlap.
  const high = 1 - 1 / (countLabel(truth, FRAUD) + 2);
  const low = 1 / (others + 2);

  let slope = 1;
  let intercept = 0;
  for (let step = 0; step < MAX_STEPS; step++) {
    let [error, errorX, curve, curveX, curveXX] = [0, 0, 1e-9, 0, 1e-9];
    for (const row of rows) {
      const x = (margins[row]! - mean) / unit;
      const chance = sigmoid(slope * x + intercept);
      const weight = weights?.[row] ?? 1;
      const miss = weight * ((labels[row] === FRAUD ? high : low) - chance);
      const bend = weight * chance * (1 - chance);
      error += miss;
      errorX += miss * x;
      curve += bend;
      curveX += bend * x;
      curveXX += bend * x * x;
    }
    const free = (errorX * curve - error * curveX) / (curveXX * curve - curveX ** 2);
    const slopeStep = Math.max(free, MIN_SLOPE - slope);
    const interceptStep = (error - curveX * slopeStep) / curve;
    // Far from the answer a full step overshoots, so long ones are shortened.
    const length = Math.hypot(slopeStep, interceptStep);
    slope += slopeStep / (1 + length);
    intercept += interceptStep / (1 + length);
    if (length < 1e-6) break;
  }
  return { kind: 'logistic', slope: slope / unit, intercept: intercept - (slope * mean) / unit };
}

/** With no labels there is no probability to find. A typical row gets about 0.01. */
export function assumeCalibration(margins: Float32Array): Calibration {
  const { mean, spread } = moments(margins);
  const slope = 1 / (spread || 1);
  return { kind: 'logistic', slope, intercept: Math.log(0.01) - slope * mean };
}
