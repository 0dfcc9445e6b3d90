import type { Backtest, ComparedModel } from './backtest.js';
import type { FoldResult } from './evaluate.js';
import type { TestMetrics } from './test-metrics.js';
import { dateOf } from './periods.js';

interface FoldSummary {
  readonly fold: number;
  /** The first and the last date of each part. Null for a stratified fold. */
  readonly dates: Record<'training' | 'test', [string, string]> | null;
  readonly model: string;
  readonly kind: string;
  readonly threshold: number;
  readonly leftOut: number;
  readonly training: TestMetrics;
  readonly test: TestMetrics;
}

export interface BacktestSummary extends Omit<Backtest, 'folds' | 'comparison'> {
  readonly folds: FoldSummary[];
  readonly comparison: (Omit<ComparedModel, 'folds'> & { folds: FoldSummary[] })[] | null;
}

function summariseFold(result: FoldResult, fold: number): FoldSummary {
  const { period, bundle, leftOut, training, test } = result;
  const days = (start: number, end: number): [string, string] => [
    dateOf(start, bundle.plan.timeZone),
    dateOf(end - 1, bundle.plan.timeZone),
  ];
  const dates = period && {
    training: days(period.trainStart, period.trainEnd),
    test: days(period.testStart, period.testEnd),
  };
  const { kind, threshold } = bundle.model;
  const model = { model: bundle.id, kind, threshold: threshold.score };
  return { fold, dates, ...model, leftOut, training, test };
}

/** The figures without the models and the scores. */
export function summariseBacktest({ folds, comparison, ...overall }: Backtest): BacktestSummary {
  return {
    ...overall,
    folds: folds.map(summariseFold),
    comparison:
      comparison?.map((each) => ({ ...each, folds: each.folds.map(summariseFold) })) ?? null,
  };
}
