import type { TrainingSummary } from '../../app/train.js';
import { parameterCells } from '../../reports/model/tuning-section.js';
import type { Importance } from '../../training/importance.js';
import type { Tuning } from '../../training/tuning/tune.js';
import { print, printTable } from '../terminal.js';
import { printSummary } from './bundle-summary.js';

function printTuning({ method, split, trials, best }: Tuning): void {
  print(`\nTuning by ${method}, on ${split} folds. Trial 0 has your settings, and ${best} won.\n`);
  printTable(
    trials.map(({ parameters, averagePrecision }, index) => ({
      trial: index === best ? `${index} *` : String(index),
      AP: averagePrecision?.toFixed(4) ?? 'failed',
      ...parameterCells(parameters),
    })),
  );
  for (const [index, { failure }] of trials.entries()) {
    if (failure) print(`  Trial ${index}: ${failure}`);
  }
}

function printImportance(importance: Importance[], kept: string[]): void {
  print('');
  printTable(
    importance.map(({ feature, gain, permutation }) => ({
      feature,
      ...(gain !== null && { gain: `${(100 * gain).toFixed(1)}%` }),
      'AP lost by shuffling': permutation.toFixed(4),
      ...(kept.length < importance.length && { kept: kept.includes(feature) ? 'yes' : 'no' }),
    })),
  );
}

export function printTraining(summary: TrainingSummary): void {
  printSummary(summary);
  if (summary.tuning) printTuning(summary.tuning);
  if (summary.importance) printImportance(summary.importance, summary.features);
}
