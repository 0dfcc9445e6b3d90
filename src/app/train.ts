import { makeBundleFolder, writeBundle } from '../adapters/files/bundle-folder.js';
import { expectApart } from '../adapters/files/overwrite.js';
import { checkSettings } from '../config/load-settings.js';
import { noProgress } from '../domain/progress.js';
import { withoutStrayRows } from '../domain/stray-rows.js';
import type { ModelFigures } from '../reports/model/figures.js';
import { reportTraining } from '../reports/training-report.js';
import { chanceWarning } from '../training/chance.js';
import { trainAndRefine, type Training } from '../training/train.js';
import type { TuneSettings } from '../training/tuning/settings.js';
import type { Trial } from '../training/tuning/tune.js';
import { summarise, type BundleSummary } from './bundle-summary.js';
import { openFile, type CommonOptions } from './data-files.js';
import { expectWritable, isTracked, REPORT_ARTIFACT, writeReport } from './report-file.js';
import { noteUntrackable, track, type TrackedTrial } from './tracking.js';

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
  noteUntrackable(given, notice);
  const search = typeof tune === 'string' ? { ...given.tune, method: tune } : given.tune;
  const refinements = { ...options, tune: tune ? checkSettings({ tune: search }).tune : undefined };
  await expectApart([out, path], [file]);
  const dataset = await withoutStrayRows(await openFile(file, given, progress), notice);
  await makeBundleFolder(out);
  await expectWritable(path);
  const training = await trainAndRefine(dataset, given, refinements, progress, notice);
  const { bundle, tuning, importance } = training;
  await writeBundle(out, bundle);
  const summary = summarise(bundle);
  const warning = chanceWarning(summary.evaluation.validation);
  if (warning) notice(warning);

  const isAsked = path !== undefined;
  const isWanted = isAsked || isTracked(given);
  const report = isWanted ? await reportTraining(dataset, training, isAsked, progress) : null;
  if (isAsked) await writeReport(path, report!.html);

  const settings = { ...given, ...training.settings, tune: search };
  const trials = tuning?.trials.map(trackedTrial);
  const artifacts = report ? { [REPORT_ARTIFACT]: report.html } : undefined;
  await track({ name: 'train', settings, bundle, startedAt, trials, artifacts }, notice);
  return { ...summary, tuning, importance, report: report?.figures ?? null };
}

export interface TrainingSummary extends BundleSummary, Pick<Training, 'tuning' | 'importance'> {
  /** What the report's charts show, if one was made. */
  readonly report: ModelFigures | null;
}
