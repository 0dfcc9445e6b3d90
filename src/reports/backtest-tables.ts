import type { BacktestSummary } from '../training/backtest/summary.js';
import { measures, type Measure, type Spread } from '../training/backtest/test-metrics.js';
import { fixed, whole } from './page/format.js';

/** The keys are the headings. The terminal and the report show the same tables. */
type Table = Record<string, string>[];

type Reading = (measure: Measure) => number | null;

function meanOf(spread: Spread): Reading {
  return (measure) => spread[measure]?.mean ?? null;
}

function cellsOf({ test, training, topCards }: BacktestSummary, read: Reading): Table[number] {
  const headings: Record<Measure, string> = {
    auroc: 'AUROC',
    averagePrecision: 'AP',
    cardPrecision: `CP@${topCards}`,
    precision: 'precision',
    recall: 'recall',
    f1: 'F1',
    bestF1: 'best F1',
    moneyCaught: 'money caught',
  };
  const shown = measures.filter((measure) => test[measure] ?? training[measure]);
  return Object.fromEntries(shown.map((each) => [headings[each], fixed(read(each))]));
}

/** The model with the highest average precision on the pooled test rows. */
export function bestOf<Model extends Pick<BacktestSummary, 'pooled'>>(
  models: Model[] | null,
): Model | undefined {
  const resultOf = ({ pooled }: Model): number => pooled.averagePrecision ?? 0;
  return models?.reduce((best, each) => (resultOf(each) > resultOf(best) ? each : best));
}

export function foldTable({ folds }: BacktestSummary): Table {
  return folds.map(({ fold, dates, training, test, leftOut }) => ({
    fold: String(fold),
    ...(dates && { training: dates.training.join(' to ') }),
    'training rows': whole(training.rows),
    'training frauds': whole(training.frauds),
    ...(dates && { test: dates.test.join(' to ') }),
    'test rows': whole(test.rows),
    'test frauds': whole(test.frauds),
    ...(leftOut > 0 && { 'left out': whole(leftOut) }),
  }));
}

export function measureTable(summary: BacktestSummary): Table {
  const { folds, training, test, pooled } = summary;
  const line = (name: string, read: Reading): Table[number] => ({
    '': name,
    ...cellsOf(summary, read),
  });
  const perFold = folds.flatMap((each) => [
    line(`fold ${each.fold} training`, (measure) => each.training[measure]),
    line(`fold ${each.fold} test`, (measure) => each.test[measure]),
  ]);
  const overall = [
    line('mean training', meanOf(training)),
    line('mean test', meanOf(test)),
    line('deviation of test', (measure) => test[measure]?.deviation ?? null),
    line('pooled test', (measure) => pooled[measure]),
  ];
  return folds.length > 1 ? [...perFold, ...overall] : perFold;
}

export function comparisonTable(summary: BacktestSummary): Table {
  return (summary.comparison ?? []).map(({ kind, imbalance, test, folds }) => ({
    model: kind,
    imbalance,
    ...cellsOf(summary, meanOf(test)),
    ...(folds.length > 1 && { 'deviation of AP': fixed(test.averagePrecision?.deviation) }),
  }));
}

/** Says which test rows are in no figure. */
export function omissionsOf({ folds, pooled }: BacktestSummary): string[] {
  const leftOut = folds.reduce((sum, fold) => sum + fold.leftOut, 0);
  return [
    leftOut > 0 &&
      `Left out ${whole(leftOut)} test rows of cards with an already known fraud. --keep-known-cards counts them.`,
    pooled.unlabelled > 0 &&
      `${whole(pooled.unlabelled)} test rows are too recent to have a label, and are in no figure. If frauds are labelled first, that flatters precision: use an earlier --train-start.`,
  ].filter((line) => line !== false);
}
