import { basename } from 'node:path';
import type { Dataset } from '../domain/dataset.js';
import type { Progress } from '../domain/progress.js';
import type { Backtest, BacktestPlan } from '../training/backtest/backtest.js';
import { poolRows } from '../training/backtest/test-metrics.js';
import { summariseBacktest } from '../training/backtest/summary.js';
import { rankFeatures } from '../training/importance.js';
import type { ModelSettings } from '../training/settings.js';
import { pickTrainingRows } from '../training/training-set.js';
import {
  bestOf,
  comparisonTable,
  foldTable,
  measureTable,
  omissionsOf,
} from './backtest-tables.js';
import { comparisonSection, curvesOf, type NamedCurve } from './model/comparison-section.js';
import { detectionOf } from './model/detection.js';
import { figuresOf, type ModelFigures } from './model/figures.js';
import { detectionSection, headlineOf, insideSections } from './model/model-sections.js';
import { readCategoryNames } from './model/tree-outline.js';
import { whole } from './page/format.js';
import { table } from './page/html.js';
import { renderPage, type Page } from './page/page.js';
import type { Report } from './training-report.js';

export interface BacktestFigures extends ModelFigures {
  /** Empty with nothing to compare. */
  readonly comparison: NamedCurve[];
}

/** Detection is that of all folds. Folds' models share no scale inside, so the rest is the last's. */
async function measure(
  dataset: Dataset,
  { history, folds }: BacktestPlan,
  backtest: Backtest,
  settings: ModelSettings,
  progress: Progress,
): Promise<BacktestFigures> {
  const { training, test, leftOut } = folds.at(-1)!;
  const { bundle, scored } = backtest.folds.at(-1)!;
  const { model } = bundle;
  const counted = test.filter((row) => !leftOut.has(row));
  const importance =
    model.evaluation.validation.detection &&
    (await rankFeatures(pickTrainingRows(history.set, training), settings, progress));
  return {
    ...figuresOf({
      model,
      heldOut: counted.length > 0 ? { scored, set: pickTrainingRows(history.set, counted) } : null,
      importance,
      categoryNames: await readCategoryNames(dataset),
    }),
    thresholds: backtest.folds.map((fold) => fold.bundle.model.threshold.score),
    detection: detectionOf(poolRows(backtest.folds.map((fold) => fold.scored))),
    comparison: curvesOf(backtest),
  };
}

function pageOf(file: string, backtest: Backtest, figures: BacktestFigures): Page {
  const summary = summariseBacktest(backtest);
  const { folds, pooled, split, comparison } = summary;
  const { fold, model, kind } = folds.at(-1)!;
  const isWeighted = backtest.folds.some(({ scored }) => scored.weights.some((each) => each !== 1));
  const from = {
    rows: folds.length > 1 ? 'pooled test rows' : 'test rows',
    caveat: `Each test row is scored by a model that learnt nothing from it.${isWeighted ? ' Legitimate rows are weighted, so these are estimates from a sample.' : ''}`,
    model: `model ${model}, from fold ${fold}`,
    modelRows: `test rows of fold ${fold}`,
  };
  const protocol =
    split === 'time'
      ? 'Each fold trains, waits for the labels, and tests on the days after.'
      : 'The folds are stratified. They mix past and future, which flatters a model.';
  const standing = comparison
    ? `Of ${comparison.length} models, this one has the highest average precision. `
    : '';
  const cards = [
    { title: 'Rows', note: omissionsOf(summary).join(' '), body: table(foldTable(summary)) },
    {
      title: 'Measures',
      note: 'Training figures are on rows that the model learnt from.',
      body: table(measureTable(summary)),
    },
  ];
  return {
    title: `Backtest of ${kind} on ${basename(file)}`,
    note: `${standing}${protocol} The figures below are on ${from.rows}.`,
    headline: {
      ...headlineOf(figures),
      'Test rows': whole(pooled.rows),
      'Their frauds': whole(pooled.frauds),
    },
    sections: [
      ...(comparison ? [comparisonSection(figures.comparison, comparisonTable(summary))] : []),
      { title: 'Folds', cards: cards.map((card) => ({ ...card, wide: true })) },
      detectionSection(figures, from),
      ...insideSections(figures, from),
    ],
  };
}

/** Of several models, it leads with the best. */
export async function reportBacktest(
  dataset: Dataset,
  plan: BacktestPlan,
  all: Backtest,
  first: ModelSettings,
  progress: Progress,
): Promise<Report<BacktestFigures>> {
  const best = bestOf(all.comparison);
  const backtest = { ...all, ...best };
  const settings = best ? { ...first, kind: best.kind, imbalance: best.imbalance } : first;
  const figures = await measure(dataset, plan, backtest, settings, progress);
  return { figures, html: await renderPage(pageOf(dataset.name, backtest, figures)) };
}
