import { writeCsv } from '../adapters/files/write-csv.js';
import { expectApart } from '../adapters/files/overwrite.js';
import { checkSettings } from '../config/load-settings.js';
import type { Settings } from '../config/settings.js';
import { noProgress } from '../domain/progress.js';
import { withoutStrayRows } from '../domain/stray-rows.js';
import { reportBacktest, type BacktestFigures } from '../reports/backtest-report.js';
import {
  backtestModels,
  planBacktest,
  type Backtest,
  type Protocol,
} from '../training/backtest/backtest.js';
import type { ModelSettings } from '../training/settings.js';
import { openFile, type CommonOptions } from './data-files.js';
import { expectWritable, writeReport } from './report-file.js';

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

function modelsToCompare({ model }: Settings, options: BacktestOptions): ModelSettings[] {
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
  const models = modelsToCompare(settings, options);
  await expectApart([scores, report], [file]);
  for (const path of [scores, report]) await expectWritable(path);
  const dataset = await withoutStrayRows(await openFile(file, settings, progress), options.notice);
  const plan = await planBacktest(dataset, settings, options);
  const result = await backtestModels(plan, models, options);
  if (scores !== undefined) await writeCsv(scores, ['fold', 'id', 'score'], scoresOf(result));
  if (report === undefined) return { ...result, report: null };

  const { figures, html } = await reportBacktest(dataset, plan, result, models[0]!, progress);
  await writeReport(report, html);
  return { ...result, report: figures };
}
