import { InvalidArgumentError, Option, type Command } from 'commander';
import { writeCsv } from '../../adapters/files/write-csv.js';
import { checkSettings } from '../../config/load-settings.js';
import type { Settings } from '../../config/settings.js';
import { millis, positiveDuration } from '../../domain/duration.js';
import { noProgress } from '../../domain/progress.js';
import { backtestDataset, splits } from '../../training/backtest/backtest.js';
import type { Backtest, Protocol } from '../../training/backtest/backtest.js';
import { dateOf, DEFAULT_DAYS, startOfDate } from '../../training/backtest/periods.js';
import { backtestRetraining } from '../backtest-retraining.js';
import { printBacktest, summariseBacktest } from '../backtest-summary.js';
import { openFile, type CommonOptions } from '../data-files.js';
import { positiveNumber } from '../flags.js';
import { notice, printJson, showProgress } from '../terminal.js';
import { trainingSettingsOf, withTrainingFlags } from '../training-flags.js';

export interface BacktestOptions extends CommonOptions, Protocol {
  /** A CSV file for `fold,id,score` of every transaction of each test period. */
  readonly scores?: string;
}

type Flags = Omit<BacktestOptions, 'settings'> & { json?: true; retrainEvery?: number };

/** Tells how the settings would have done on a file's past. The same input gives the same result. */
export async function backtest(file: string, options: BacktestOptions = {}): Promise<Backtest> {
  const settings = checkSettings(options.settings);
  const dataset = await openFile(file, settings, options.progress ?? noProgress);
  if (options.scores === undefined) return backtestDataset(dataset, settings, options);

  // The work runs once the file is open, so that a bad path is refused before it.
  let result!: Backtest;
  async function* rows(): AsyncGenerator<(string | number)[][]> {
    result = await backtestDataset(dataset, settings, options);
    for (const [fold, { ids, scores }] of result.folds.entries()) {
      yield ids.map((id, row) => [fold, id, scores[row]!]);
    }
  }
  await writeCsv(options.scores, ['fold', 'id', 'score'], rows());
  return result;
}

async function retrainEvery(
  every: number,
  file: string,
  settings: Settings,
  flags: Flags,
): Promise<void> {
  const { timeZone } = settings.features;
  const dataset = await openFile(file, settings, showProgress);
  await backtestRetraining(dataset, settings, {
    trainStart: startOfDate(flags.trainStart ?? dateOf(dataset.firstTime, timeZone), timeZone),
    trainDays: flags.trainDays ?? DEFAULT_DAYS,
    every,
    json: flags.json ?? false,
  });
}

function interval(text: string): number {
  if (positiveDuration.safeParse(text).success) return millis(text);
  throw new InvalidArgumentError('Expected a duration such as 12h or 7d.');
}

export function defineBacktest(program: Command): void {
  const command = program
    .command('backtest')
    .description('replay a labelled file in time, and measure how much fraud is caught')
    .argument('<file>', 'transactions with labels')
    .option('--train-start <date>', 'the first day of training (default: as late as the folds fit)')
    .option('--train-days <n>', 'days of training in each fold (default: 7)', positiveNumber)
    .option('--test-days <n>', 'days of testing, and between folds (default: 7)', positiveNumber)
    .option('--folds <n>', 'how many folds (default: up to 4 in time, or else 5)', positiveNumber)
    .addOption(new Option('--split <how>', 'time, if the file has the days').choices(splits))
    .option('--keep-known-cards', 'also count cards with a fraud that was already reported')
    .option('--top-cards <k>', 'cards checked a day, for CP@k (default: 100)', positiveNumber)
    .option('--legitimate-weight <n>', 'what a legitimate row of a sample counts', positiveNumber);
  withTrainingFlags(command)
    .option('--scores <file>', 'write fold,id,score for every transaction of each test period')
    .addOption(
      new Option('--retrain-every <duration>', 'replay the retrainer and its gate, without folds')
        .argParser(interval)
        .conflicts(['testDays', 'folds', 'split', 'scores', 'legitimateWeight']),
    )
    .option('--json', 'print the figures as JSON')
    .action(async (file: string, flags: Flags) => {
      const settings = trainingSettingsOf(command);
      if (flags.retrainEvery) return retrainEvery(flags.retrainEvery, file, settings, flags);
      const result = await backtest(file, { ...flags, settings, progress: showProgress, notice });
      (flags.json ? printJson : printBacktest)(summariseBacktest(result));
    });
}
