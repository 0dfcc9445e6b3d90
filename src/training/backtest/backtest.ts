import type { Dataset } from '../../domain/dataset.js';
import { FraudlineError } from '../../domain/errors.js';
import { noProgress, type Progress } from '../../domain/progress.js';
import type { FeatureSettings } from '../../features/plan.js';
import type { ModelSettings } from '../settings.js';
import { DEFAULT_TOP_CARDS, evaluateFolds, withoutRepeats } from './evaluate.js';
import type { EvaluateOptions, Evaluation } from './evaluate.js';
import { kFolds, rollingFold, type Fold } from './folds.js';
import { replayHistory, weighLegitimate, type History } from './history.js';
import { hasRoomForFold, rollingPeriods, type Schedule } from './periods.js';

export const splits = ['time', 'holdout', 'k-fold'] as const;
const DEFAULT_STRATIFIED_FOLDS = 5;
const MAX_STRATIFIED_FOLDS = 100;

export interface Protocol extends Schedule, EvaluateOptions {
  /** By default `time`, or `k-fold` for data with too few days. A holdout is one of k folds. */
  readonly split?: (typeof splits)[number];
  /** Counts the test rows of cards that were already known to have had a fraud. */
  readonly keepKnownCards?: boolean;
  /** How many transactions each legitimate row of a sample stands for. */
  readonly legitimateWeight?: number;
}

/** One replay, cut into folds, on which any number of models can be judged. */
export interface BacktestPlan {
  readonly split: (typeof splits)[number];
  readonly history: History;
  readonly folds: Fold[];
}

export type ComparedModel = Pick<ModelSettings, 'kind' | 'imbalance'> & Evaluation;

/** Of several models, the figures are those of the first. */
export interface Backtest extends Evaluation {
  readonly split: BacktestPlan['split'];
  readonly topCards: number;
  /** Every model, in the order given. Null if there was only one. */
  readonly comparison: ComparedModel[] | null;
}

function refuse(message: string): never {
  throw new FraudlineError('BAD_USAGE', message);
}

function checkNumbers({ trainDays, testDays, folds, topCards, legitimateWeight }: Protocol): void {
  const counts = { 'train-days': trainDays, 'test-days': testDays, folds, 'top-cards': topCards };
  for (const [flag, value = 1] of Object.entries(counts)) {
    if (!Number.isInteger(value) || value < 1) refuse(`--${flag} must be a whole number above 0.`);
  }
  const weight = legitimateWeight ?? 1;
  if (!Number.isFinite(weight) || weight <= 0) refuse('--legitimate-weight must be above 0.');
}

function chooseSplit(dataset: Dataset, rules: FeatureSettings, asked: Protocol): Backtest['split'] {
  const hasDates = (asked.trainStart ?? asked.trainDays ?? asked.testDays) !== undefined;
  if (hasDates && asked.split && asked.split !== 'time') {
    refuse(
      `--split ${asked.split} ignores time. Drop --train-start, --train-days and --test-days.`,
    );
  }
  if (asked.split) return asked.split;
  if (hasDates || hasRoomForFold(dataset, asked, rules)) return 'time';
  asked.notice?.(
    `${dataset.name} has too few days for rolling folds, so the folds are stratified. They mix past and future, which flatters a model.`,
  );
  return 'k-fold';
}

export async function planBacktest(
  dataset: Dataset,
  { features, model }: { features: FeatureSettings; model: ModelSettings },
  protocol: Protocol,
): Promise<BacktestPlan> {
  checkNumbers(protocol);
  const { progress = noProgress, legitimateWeight = 1 } = protocol;
  const split = chooseSplit(dataset, features, protocol);
  const parts = protocol.folds ?? DEFAULT_STRATIFIED_FOLDS;
  if (split !== 'time' && (parts < 2 || parts > MAX_STRATIFIED_FOLDS)) {
    refuse(`With --split ${split}, --folds must be from 2 to ${MAX_STRATIFIED_FOLDS}.`);
  }

  const periods = split === 'time' ? rollingPeriods(dataset, protocol, features) : [];
  const replayed = await replayHistory(dataset, features, periods, progress);
  const history = weighLegitimate(replayed, legitimateWeight);
  const folds =
    split === 'time'
      ? periods.map((period) => rollingFold(history, period, protocol.keepKnownCards))
      : kFolds(history.set, parts, model.seed).slice(0, split === 'holdout' ? 1 : parts);
  return { split, history, folds };
}

export async function backtestModels(
  { split, history, folds }: BacktestPlan,
  models: ModelSettings[],
  options: EvaluateOptions,
): Promise<Backtest> {
  const { topCards = DEFAULT_TOP_CARDS, progress: show = noProgress } = options;
  const notice = options.notice && withoutRepeats(options.notice);
  const results: Evaluation[] = [];
  for (const settings of models) {
    const name = models.length > 1 ? `${settings.kind}, ${settings.imbalance}. ` : '';
    const progress: Progress = (step, ...counts) => show(name + step, ...counts);
    results.push(await evaluateFolds(history, folds, settings, { topCards, progress, notice }));
  }
  const all = models.map(({ kind, imbalance }, at) => ({ kind, imbalance, ...results[at]! }));
  return { split, topCards, ...results[0]!, comparison: all.length > 1 ? all : null };
}
