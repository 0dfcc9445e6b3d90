import { InvalidArgumentError, Option, type Command } from 'commander';
import { writeCsv } from '../../adapters/files/write-csv.js';
import { checkSettings } from '../../config/load-settings.js';
import type { Settings } from '../../config/settings.js';
import { millis, positiveDuration } from '../../domain/duration.js';
import { noProgress } from '../../domain/progress.js';
import { reportBacktest, type BacktestFigures } from '../../reports/backtest-report.js';
import { backtestModels, layOutCourse, splits } from '../../training/backtest/backtest.js';
import type { Backtest, Protocol } from '../../training/backtest/backtest.js';
import { dateOf, DEFAULT_DAYS, startOfDate } from '../../training/backtest/periods.js';
import { summariseBacktest } from '../../training/backtest/summary.js';
import type { ModelSettings } from '../../training/settings.js';
import { backtestRetraining } from '../backtest-retraining.js';
import { printBacktest } from '../backtest-summary.js';
import { openFile, type CommonOptions } from '../data-files.js';
import { positiveNumber } from '../flags.js';
import { expectWritable, writeReport } from '../report-file.js';
import { notice, printJson, showProgress } from '../terminal.js';
import { trainingSettingsOf, withTrainingFlags } from '../training-flags.js';

export interface BacktestOptions extends CommonOptions, Protocol {
  /** Kinds of model to compare on the same folds, in place of `model.kind`. */
  readonly models?: ModelSettings['kind'][];
  /** Each model is tried with each of these, in place of `model.imbalance`. */
  readonly imbalances?: ModelSettings['imbalance'][];
  /** A CSV file for `fold,id,score` of every transaction of each test period. */
  readonly scores?: string;
  /** An HTML file for a report with charts. */
  readonly report?: string;
}

export interface BacktestResult extends Backtest {
  /** What the report's charts show, if one was made. */
  readonly report: BacktestFigures | null;
}

type Flags = Omit<BacktestOptions, 'settings'> & { json?: true; retrainEvery?: number };

function contendersOf({ model }: Settings, options: BacktestOptions): ModelSettings[] {
  const listed = <Value>(list: Value[] | undefined, otherwise: Value): Value[] =>
    list?.length ? [...new Set(list)] : [otherwise];
  return listed(options.models, model.kind).flatMap((kind) =>
    listed(options.imbalances, model.imbalance).map(
      (imbalance) => checkSettings({ model: { ...model, kind, imbalance } }).model,
    ),
  );
}

function* scoresOf({ folds }: Backtest): Generator<(string | number)[][]> {
  for (const [fold, { ids, scores }] of folds.entries()) {
    yield ids.map((id, row) => [fold, id, scores[row]!]);
  }
}

/** Tells how the settings would have done on a file's past. The same input gives the same result. */
export async function backtest(
  file: string,
  options: BacktestOptions = {},
): Promise<BacktestResult> {
  const { scores, report, progress = noProgress } = options;
  const settings = checkSettings(options.settings);
  const models = contendersOf(settings, options);
  for (const path of [scores, report]) await expectWritable(path);
  const dataset = await openFile(file, settings, progress);
  const course = await layOutCourse(dataset, settings, options);
  const result = await backtestModels(course, models, options);
  if (scores !== undefined) await writeCsv(scores, ['fold', 'id', 'score'], scoresOf(result));
  if (report === undefined) return { ...result, report: null };

  const { figures, html } = await reportBacktest(dataset, course, result, models[0]!, progress);
  await writeReport(report, html);
  return { ...result, report: figures };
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
        .conflicts(['testDays', 'folds', 'split', 'scores', 'report', 'legitimateWeight']),
    )
    .option('--json', 'print the figures as JSON')
    .action(async (file: string, flags: Flags) => {
      if (flags.retrainEvery) {
        return retrainEvery(flags.retrainEvery, file, trainingSettingsOf(command), flags);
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
