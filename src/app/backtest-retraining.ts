import { checkSettings } from '../config/load-settings.js';
import type { Dataset } from '../domain/dataset.js';
import { DAY } from '../domain/duration.js';
import { noProgress } from '../domain/progress.js';
import { withoutStrayRows } from '../domain/stray-rows.js';
import type { Protocol } from '../training/backtest/backtest.js';
import { dateOf, DEFAULT_DAYS, startOfDate } from '../training/backtest/periods.js';
import { replayRetraining, type ReplayedPeriod } from '../training/retraining/offline.js';
import { openFile, type CommonOptions } from './data-files.js';

export type RetrainedPeriod = ReplayedPeriod & { readonly date: string };

export interface RetrainingBacktestOptions
  extends CommonOptions, Pick<Protocol, 'trainStart' | 'trainDays'> {
  /** Milliseconds between attempts. */
  readonly every: number;
  /** Payments that score at least this are stopped, and never get a label. */
  readonly blockAt?: number | undefined;
  readonly notice?: (line: string) => void;
  /** Called as each period has been scored. */
  readonly onPeriod?: (period: RetrainedPeriod) => void;
}

export interface RetrainingBacktest {
  readonly periods: RetrainedPeriod[];
  /** Average precision, over the periods that hold fraud. */
  readonly mean: Pick<ReplayedPeriod, 'withRetraining' | 'withoutRetraining'>;
}

function mean(values: (number | null)[]): number | null {
  const known = values.filter((value) => value !== null);
  return known.length > 0 ? known.reduce((sum, value) => sum + value) / known.length : null;
}

/** Tells how the retrainer and its gate would have done on a file's past. */
export async function backtestRetraining(
  source: string | Dataset,
  options: RetrainingBacktestOptions,
): Promise<RetrainingBacktest> {
  const { every, blockAt, trainDays = DEFAULT_DAYS, progress = noProgress } = options;
  const settings = checkSettings(options.settings);
  const { timeZone } = settings.features;
  const file = typeof source === 'string' ? await openFile(source, settings, progress) : source;
  const dataset = await withoutStrayRows(file, options.notice);
  const firstDate = options.trainStart ?? dateOf(dataset.firstTime, timeZone);
  const trainStart = startOfDate(firstDate, timeZone);
  const schedule = { trainStart, trainEnd: trainStart + trainDays * DAY, every, blockAt };

  const periods: RetrainedPeriod[] = [];
  for await (const replayed of replayRetraining(dataset, settings, schedule, progress)) {
    const period = { date: dateOf(replayed.start, timeZone), ...replayed };
    periods.push(period);
    options.onPeriod?.(period);
  }
  const withRetraining = mean(periods.map((period) => period.withRetraining));
  const withoutRetraining = mean(periods.map((period) => period.withoutRetraining));
  return { periods, mean: { withRetraining, withoutRetraining } };
}
