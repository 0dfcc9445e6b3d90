import type { RetrainedPeriod, RetrainingBacktest } from '../../app/backtest-retraining.js';
import { fixed } from '../../reports/page/format.js';
import { count, notice, print, printTable } from '../terminal.js';

export function noticePeriod(period: RetrainedPeriod): void {
  const scored = `${fixed(period.withRetraining)} (without: ${fixed(period.withoutRetraining)})`;
  notice(`${period.date}: ${period.outcome}. ${period.reason} The period then scored ${scored}.`);
}

export function printRetrainingBacktest({ periods, mean }: RetrainingBacktest): void {
  const columns = (figures: typeof mean): Record<string, string> => ({
    'with retraining': fixed(figures.withRetraining),
    without: fixed(figures.withoutRetraining),
  });
  print('Average precision of each period');
  printTable([
    ...periods.map((period) => ({
      from: period.date,
      rows: count(period.rows),
      frauds: count(period.frauds),
      attempt: period.outcome,
      ...columns(period),
      ...(period.blocked && {
        'frauds blocked': count(period.blocked.frauds),
        'their amount': count(period.blocked.fraudAmount),
        'good blocked': count(period.blocked.good),
      }),
    })),
    { from: 'mean', ...columns(mean) },
  ]);
}
