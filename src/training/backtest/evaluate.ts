import { pickFeatures } from '../../domain/matrix.js';
import { FraudlineError } from '../../domain/errors.js';
import { noProgress, type Progress } from '../../domain/progress.js';
import { localClock } from '../../domain/time-zone.js';
import { dayOf } from '../../features/state/time-of-day.js';
import { sealBundle, type Bundle } from '../../models/bundle.js';
import type { Model } from '../../models/model.js';
import { createScorer } from '../../models/scorer.js';
import { flagAlerts } from '../../policy/threshold.js';
import { fitModel } from '../fit-model.js';
import { cardPrecision } from '../metrics/card-precision.js';
import type { ModelSettings } from '../settings.js';
import { pickTrainingRows, type TrainingSet } from '../training-set.js';
import type { Fold } from './folds.js';
import type { History } from './history.js';
import { measureTest, poolRows, spreadOf } from './test-metrics.js';
import type { TestMetrics, ScoredRows, Spread } from './test-metrics.js';
import { dateOf, type Period } from './periods.js';

export const DEFAULT_TOP_CARDS = 100;

export interface EvaluateOptions {
  /** The k of card precision@k. */
  readonly topCards?: number;
  readonly progress?: Progress;
  readonly notice?: (line: string) => void;
}

export interface FoldResult {
  readonly period: Period | null;
  readonly bundle: Bundle;
  readonly training: TestMetrics;
  readonly test: TestMetrics;
  /** How many test rows were left out, as their cards were already known. */
  readonly leftOut: number;
  /** The rows behind `test`. */
  readonly scored: ScoredRows;
  /** Every transaction of the test period, those left out too. */
  readonly ids: string[];
  readonly scores: Float32Array;
}

export interface Evaluation {
  readonly folds: FoldResult[];
  readonly training: Spread;
  readonly test: Spread;
  /** All folds' test rows as one set, each alerting by its own fold's threshold. */
  readonly pooled: TestMetrics;
}

export function scoreRows(model: Model, set: TrainingSet): ScoredRows {
  const { features, labels, amounts, weights } = set;
  const { scores, anomalies } = createScorer(model).score(features);
  const alerts = flagAlerts(model, { scores });
  const eachOnce = new Float32Array(features.rows).fill(1);
  return { scores, anomalies, alerts, labels, amounts, weights: weights ?? eachOnce };
}

function judgeFold(
  { plan, set, ids, cards }: History,
  { period, training, test, leftOut }: Fold,
  model: Model,
  topCards = DEFAULT_TOP_CARDS,
): FoldResult {
  const toLocal = localClock(plan.timeZone);
  const measure = (rows: number[], scored: ScoredRows): TestMetrics => {
    if (!period || !cards) return measureTest(scored);
    const days = rows.map((row) => dayOf(toLocal(set.times[row]!)));
    const truth = { days, cards: rows.map((row) => cards[row]!), labels: scored.labels };
    return measureTest(scored, cardPrecision(scored.scores, truth, topCards));
  };
  const counted = test.filter((row) => !leftOut.has(row));
  const scored = scoreRows(model, pickTrainingRows(set, counted));
  return {
    period,
    bundle: sealBundle({ plan, model, trainedThrough: set.times[training.at(-1)!]! }),
    training: measure(training, scoreRows(model, pickTrainingRows(set, training))),
    test: measure(counted, scored),
    leftOut: leftOut.size,
    scored,
    ids: test.map((row) => ids[row]!),
    scores: createScorer(model).score(pickFeatures(set.features, test)).scores,
  };
}

function nameFold(index: number, { period }: Fold, timeZone: string): string {
  if (!period) return `Fold ${index}`;
  const [from, to] = [period.trainStart, period.trainEnd - 1].map((at) => dateOf(at, timeZone));
  return `Fold ${index} (training ${from} to ${to})`;
}

export function withoutRepeats(notice: (line: string) => void): (line: string) => void {
  const said = new Set<string>();
  return (line) => {
    if (!said.has(line)) notice(line);
    said.add(line);
  };
}

/** Fits a model to each fold's training rows, and judges it on the fold's test rows. */
export async function evaluateFolds(
  history: History,
  folds: Fold[],
  settings: ModelSettings,
  { topCards, progress = noProgress, notice = () => undefined }: EvaluateOptions = {},
): Promise<Evaluation> {
  const sayOnce = withoutRepeats(notice);
  const results: FoldResult[] = [];
  for (const [index, fold] of folds.entries()) {
    const name = nameFold(index, fold, history.plan.timeZone);
    const report: Progress = (step, ...counts) => progress(`Fold ${index}. ${step}`, ...counts);
    const training = pickTrainingRows(history.set, fold.training);
    const model = await fitModel(training, settings, report, sayOnce).catch((error: unknown) => {
      if (!(error instanceof FraudlineError) || error.code !== 'TOO_LITTLE_DATA') throw error;
      const cure = fold.period ? ' More --train-days may also help.' : '';
      throw new FraudlineError(error.code, `${name}: ${error.message}${cure}`, { cause: error });
    });
    const result = judgeFold(history, fold, model, topCards);
    if (result.test.auroc === null) {
      const missing = result.test.frauds === 0 ? 'fraud' : 'row labelled legitimate';
      notice(`${name} has no ${missing} to test on, so the means leave it out.`);
    }
    results.push(result);
  }
  return {
    folds: results,
    training: spreadOf(results.map(({ training }) => training)),
    test: spreadOf(results.map(({ test }) => test)),
    pooled: measureTest(poolRows(results.map(({ scored }) => scored))),
  };
}
