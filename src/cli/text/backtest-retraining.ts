import type { Settings } from '../../config/settings.js';
import type { Dataset } from '../../domain/dataset.js';
import { DAY } from '../../domain/duration.js';
import { fixed } from '../../reports/page/format.js';
import { dateOf } from '../../training/backtest/periods.js';
import { replayRetraining, type ReplayedPeriod } from '../../training/retraining/offline.js';
import { count, notice, print, printJson, printTable, showProgress } from '../terminal.js';

export interface RetrainingFlags {
  readonly trainStart: number;
  readonly trainDays: number;
  readonly every: number;
  readonly json: boolean;
}

function mean(values: (number | null)[]): number | null {
  const known = values.filter((value) => value !== null);
  return known.length > 0 ? known.reduce((sum, value) => sum + value) / known.length : null;
}

/** `backtest --retrain-every`: prints how the retrainer and its gate would have done. */
export async function backtestRetraining(
  dataset: Dataset,
  settings: Settings,
  { trainStart, trainDays, every, json }: RetrainingFlags,
): Promise<void> {
  const schedule = { trainStart, trainEnd: trainStart + trainDays * DAY, every };
  const periods: (ReplayedPeriod & { date: string })[] = [];
  for await (const period of replayRetraining(dataset, settings, schedule, showProgress)) {
    const date = dateOf(period.start, settings.features.timeZone);
    const scored = `${fixed(period.withRetraining)} (without: ${fixed(period.withoutRetraining)})`;
    notice(`${date}: ${period.outcome}. ${period.reason} The period then scored ${scored}.`);
    periods.push({ date, ...period });
  }
  const withRetraining = mean(periods.map((period) => period.withRetraining));
  const withoutRetraining = mean(periods.map((period) => period.withoutRetraining));
  if (json) {
    printJson({ periods, mean: { withRetraining, withoutRetraining } });
    return;
  }

  const columns = (retrained: number | null, first: number | null): Record<string, string> => ({
    'with retraining': fixed(retrained),
    without: fixed(first),
  });
  print('Average precision of each period');
  printTable([
    ...periods.map((period) => ({
      from: period.date,
      rows: count(period.rows),
      frauds: count(period.frauds),
      attempt: period.outcome,
      ...columns(period.withRetraining, period.withoutRetraining),
    })),
    { from: 'mean', ...columns(withRetraining, withoutRetraining) },
  ]);
}
