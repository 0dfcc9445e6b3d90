import {
  bestOf,
  comparisonTable,
  foldTable,
  measureTable,
  omissionsOf,
} from '../../reports/backtest-tables.js';
import type { TestMetrics } from '../../training/backtest/test-metrics.js';
import type { BacktestSummary } from '../../training/backtest/summary.js';
import { count, print, printTable } from '../terminal.js';

function printConfusion({ confusion }: TestMetrics): void {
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

export function printBacktest(all: BacktestSummary): void {
  const best = bestOf(all.comparison);
  const summary = { ...all, ...best };
  const { folds, pooled, split, comparison } = summary;
  const imbalance = best ? ` with ${best.imbalance}, the best by average precision` : '';
  print(`Backtest of ${folds[0]!.kind}${imbalance} (--split ${split}).\n`);
  printTable(foldTable(summary));
  print('');
  printTable(measureTable(summary));
  print('');
  printConfusion(pooled);
  if (comparison) {
    print("\nSide by side, as the mean over the same folds' test rows.\n");
    printTable(comparisonTable(summary));
  }
  for (const line of omissionsOf(summary)) print(`\n${line}`);
}
