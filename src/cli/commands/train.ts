import { Option, type Command } from 'commander';
import { makeBundleFolder, writeBundle } from '../../adapters/files/bundle-folder.js';
import { checkSettings } from '../../config/load-settings.js';
import { noProgress } from '../../domain/progress.js';
import { reportTraining } from '../../reports/training-report.js';
import { trainAndRefine } from '../../training/train.js';
import { tuneMethod, type TuneSettings } from '../../training/tuning/settings.js';
import type { Trial } from '../../training/tuning/tune.js';
import { summarise } from '../bundle-summary.js';
import { openFile, type CommonOptions } from '../data-files.js';
import { positiveNumber, settingFlag } from '../flags.js';
import { expectWritable, isTracked, REPORT_ARTIFACT, writeReport } from '../report-file.js';
import { notice, print, printJson, showProgress } from '../terminal.js';
import { track, type TrackedTrial } from '../tracking.js';
import { trainingSettingsOf, withTrainingFlags } from '../training-flags.js';
import { printTraining, type TrainingSummary } from '../training-summary.js';

export interface TrainOptions extends CommonOptions {
  /** The folder to write the bundle to. */
  readonly out: string;
  /** Searches for better model settings first, as the `tune` settings say or by this method. */
  readonly tune?: boolean | TuneSettings['method'];
  /** Ranks the features in the summary. */
  readonly importance?: boolean;
  /** Trains again on this many of the most important features. */
  readonly topFeatures?: number;
  /** An HTML file for a report with charts. */
  readonly report?: string;
  /** Hears what is worth knowing on the way, such as which backend trains. */
  readonly notice?: (line: string) => void;
}

function trackedTrial({ parameters, averagePrecision }: Trial): TrackedTrial {
  return { parameters, metrics: averagePrecision === null ? {} : { averagePrecision } };
}

/** Fits a bundle to a file. The same file, settings and seed give the same bundle. */
export async function train(file: string, options: TrainOptions): Promise<TrainingSummary> {
  const { out, tune, report: path, progress = noProgress, notice = () => undefined } = options;
  const startedAt = Date.now();
  const given = checkSettings(options.settings);
  const search = typeof tune === 'string' ? { ...given.tune, method: tune } : given.tune;
  const refinements = { ...options, tune: tune ? checkSettings({ tune: search }).tune : undefined };
  const dataset = await openFile(file, given, progress);
  await makeBundleFolder(out);
  await expectWritable(path);
  const training = await trainAndRefine(dataset, given, refinements, progress, notice);
  const { bundle, tuning, importance } = training;
  await writeBundle(out, bundle);

  const isAsked = path !== undefined;
  const isWanted = isAsked || isTracked(given);
  const report = isWanted ? await reportTraining(dataset, training, isAsked, progress) : null;
  if (isAsked) await writeReport(path, report!.html);

  const settings = { ...given, ...training.settings, tune: search };
  const trials = tuning?.trials.map(trackedTrial);
  const artifacts = report ? { [REPORT_ARTIFACT]: report.html } : undefined;
  await track({ name: 'train', settings, bundle, startedAt, trials, artifacts }, notice);
  return { ...summarise(bundle), tuning, importance, report: report?.figures ?? null };
}

export function defineTrain(program: Command): void {
  const command = program
    .command('train')
    .description('fit a bundle to a file')
    .argument('<file>', 'transactions, with or without labels')
    .requiredOption('--out <dir>', 'the folder to write the bundle to');
  withTrainingFlags(command)
    .addOption(
      new Option('--tune [method]', 'search for better model settings first').choices(
        tuneMethod.options,
      ),
    )
    .addOption(settingFlag('--trials <n>', 'tune.trials').implies({ tune: true }))
    .addOption(settingFlag('--budget <duration>', 'tune.budget').implies({ tune: true }))
    .option('--importance', 'rank the features by gain and by permutation')
    .option('--top-features <n>', 'train again on the most important features', positiveNumber)
    .option('--report <file>', 'write an HTML report with charts')
    .option('--json', 'print the summary as JSON')
    .action(async (file: string, flags: TrainOptions & { json?: true }) => {
      const settings = trainingSettingsOf(command);
      const summary = await train(file, { ...flags, settings, progress: showProgress, notice });
      if (flags.report) notice(`Wrote a report to ${flags.report}.`);
      if (flags.json) return printJson(summary);
      print(`Wrote a bundle to ${flags.out}.`);
      printTraining(summary);
    });
}
