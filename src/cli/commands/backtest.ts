import { InvalidArgumentError, Option, type Command } from 'commander';
import { backtest, type BacktestOptions } from '../../app/backtest.js';
import { backtestRetraining } from '../../app/backtest-retraining.js';
import type { Settings } from '../../config/settings.js';
import { DAY, millis, positiveDuration } from '../../domain/duration.js';
import { splits } from '../../training/backtest/backtest.js';
import { summariseBacktest } from '../../training/backtest/summary.js';
import { positiveNumber, scoreValue } from '../flags.js';
import { notice, printJson, showProgress } from '../terminal.js';
import { noticePeriod, printRetrainingBacktest } from '../text/backtest-retraining.js';
import { printBacktest } from '../text/backtest-summary.js';
import { trainingSettingsOf, withTrainingFlags } from '../training-flags.js';

type Flags = Omit<BacktestOptions, 'settings'> & {
  json?: true;
  retrainEvery?: number;
  blockAt?: number;
};

const FOLD_FLAGS = ['testDays', 'folds', 'split', 'scores', 'report', 'legitimateWeight'];

function interval(text: string): number {
  if (positiveDuration.safeParse(text).success) return millis(text);
  throw new InvalidArgumentError('Expected a duration such as 12h or 7d.');
}

/** The settings for each item of `--model a,b` and `--imbalance c,d`, checked as one value is. */
function settingsOfLists(command: Command): Settings[] {
  const { model, imbalance } = command.opts<{ model?: string; imbalance?: string }>();
  const itemsOf = (list?: string): (string | undefined)[] => list?.split(/\s*,\s*/) ?? [undefined];
  return itemsOf(model).flatMap((kind) =>
    itemsOf(imbalance).map((method) =>
      trainingSettingsOf(command.setOptionValue('model', kind).setOptionValue('imbalance', method)),
    ),
  );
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
  for (const option of withTrainingFlags(command).options) {
    if (['model', 'imbalance'].includes(option.name()))
      option.description += '. Give a,b to compare.';
  }
  command
    .option('--report <file>', 'write an HTML report with charts')
    .option('--scores <file>', 'write fold,id,score for every transaction of each test period')
    .addOption(
      new Option('--retrain-every <duration>', 'replay the retrainer and its gate, without folds')
        .argParser(interval)
        .conflicts(FOLD_FLAGS),
    )
    .addOption(
      new Option(
        '--block-at <score>',
        'replay with blocking: such payments get no label (retrains every 7d by default)',
      )
        .argParser(scoreValue)
        .conflicts(FOLD_FLAGS),
    )
    .option('--json', 'print the figures as JSON')
    .action(async (file: string, flags: Flags) => {
      if (flags.retrainEvery || flags.blockAt !== undefined) {
        const result = await backtestRetraining(file, {
          ...flags,
          every: flags.retrainEvery ?? 7 * DAY,
          settings: trainingSettingsOf(command),
          progress: showProgress,
          notice,
          onPeriod: noticePeriod,
        });
        return flags.json ? printJson(result) : printRetrainingBacktest(result);
      }
      const each = settingsOfLists(command);
      const { report, ...result } = await backtest(file, {
        ...flags,
        settings: each[0],
        models: each.map(({ model }) => model.kind),
        imbalances: each.map(({ model }) => model.imbalance),
        progress: showProgress,
        notice,
      });
      if (flags.json) printJson({ ...summariseBacktest(result), report });
      else printBacktest(summariseBacktest(result));
      if (flags.report) notice(`Wrote a report to ${flags.report}.`);
    });
}
