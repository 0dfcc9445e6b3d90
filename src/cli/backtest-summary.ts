import type { Backtest } from '../training/backtest/backtest.js';
import { measures, type Measure, type Outcome, type Spread } from '../training/backtest/outcome.js';
import { dateOf } from '../training/backtest/periods.js';
import { count, print, printTable } from './terminal.js';

interface FoldSummary {
  readonly fold: number;
  /** The first and the last date of each part. Null for a stratified fold. */
  readonly dates: Record<'training' | 'test', [string, string]> | null;
  readonly model: string;
  readonly kind: string;
  readonly threshold: number;
  readonly leftOut: number;
  readonly training: Outcome;
  readonly test: Outcome;
}

export interface BacktestSummary extends Omit<Backtest, 'folds'> {
  readonly folds: FoldSummary[];
}

/** The figures without the models and the scores. */
export function summariseBacktest({ folds, ...overall }: Backtest): BacktestSummary {
  return {
    ...overall,
    folds: folds.map(({ period, bundle, leftOut, training, test }, fold) => {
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
    }),
  };
}

function printRows({ folds }: BacktestSummary): void {
  printTable(
    folds.map(({ fold, dates, training, test, leftOut }) => ({
      fold: String(fold),
      ...(dates && { training: dates.training.join(' to ') }),
      'training rows': count(training.rows),
      'training frauds': count(training.frauds),
      ...(dates && { test: dates.test.join(' to ') }),
      'test rows': count(test.rows),
      'test frauds': count(test.frauds),
      ...(leftOut > 0 && { 'left out': count(leftOut) }),
    })),
  );
}

function printMeasures({ folds, training, test, pooled, topCards }: BacktestSummary): void {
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
  const line = (name: string, of: (measure: Measure) => number | null): Record<string, string> => ({
    '': name,
    ...Object.fromEntries(shown.map((each) => [headings[each], of(each)?.toFixed(3) ?? '-'])),
  });
  const mean = (spread: Spread) => (measure: Measure) => spread[measure]?.mean ?? null;
  const perFold = folds.flatMap((each) => [
    line(`fold ${each.fold} training`, (measure) => each.training[measure]),
    line(`fold ${each.fold} test`, (measure) => each.test[measure]),
  ]);
  const overall = [
    line('mean training', mean(training)),
    line('mean test', mean(test)),
    line('deviation of test', (measure) => test[measure]?.deviation ?? null),
    line('pooled test', (measure) => pooled[measure]),
  ];
  printTable(folds.length > 1 ? [...perFold, ...overall] : perFold);
}

function printConfusion({ confusion }: Outcome): void {
  const line = (name: string, alert: number, quiet: number): Record<string, string> => ({
    'test rows': name,
    alert: count(alert),
    'no alert': count(quiet),
  });
  printTable([
    line('fraud', confusion.truePositives, confusion.falseNegatives),
    line('legitimate', confusion.falsePositives, confusion.trueNegatives),
  ]);
}

export function printBacktest(summary: BacktestSummary): void {
  const { folds, pooled, split } = summary;
  print(`Backtest of ${folds[0]!.kind} (--split ${split}).\n`);
  printRows(summary);
  print('');
  printMeasures(summary);
  print('');
  printConfusion(pooled);
  const leftOut = folds.reduce((sum, fold) => sum + fold.leftOut, 0);
  if (leftOut > 0) {
    print(
      `\nLeft out ${count(leftOut)} test rows of cards with an already known fraud. --keep-known-cards counts them.`,
    );
  }
  if (pooled.unlabelled > 0) {
    print(
      `\n${count(pooled.unlabelled)} test rows are too recent to have a label, and are in no figure. If frauds are labelled first, that flatters precision: use an earlier --train-start.`,
    );
  }
}
