import { pickFeatures } from '../../src/domain/matrix.js';
import { openCsv } from '../../src/adapters/files/csv/open-csv.js';
import { openDataset } from '../../src/adapters/files/open-dataset.js';
import { checkSettings } from '../../src/config/load-settings.js';
import { concatBatches, type TransactionBatch } from '../../src/domain/batch.js';
import type { Reason } from '../../src/domain/decision.js';
import { FRAUD } from '../../src/domain/label.js';
import { noProgress } from '../../src/domain/progress.js';
import { createScorer } from '../../src/models/scorer.js';
import { createExplainer } from '../../src/policy/reasons/explainer.js';
import { flagAlerts } from '../../src/policy/threshold.js';
import { rollingFold } from '../../src/training/backtest/folds.js';
import { rollingPeriods } from '../../src/training/backtest/periods.js';
import { fitModel } from '../../src/training/fit-model.js';
import { buildTrainingSet } from '../../src/training/training-set-builder.js';
import { pickTrainingRows } from '../../src/training/training-set.js';

export interface Caught {
  readonly id: string;
  readonly reasons: Reason[];
  /** The Handbook's protocol leaves such a row out. */
  readonly knownCard: boolean;
}

/** The scenario of each fraud, by id. It gives the label away, so no model ever reads it. */
export async function readScenarios(path: string): Promise<Map<string, string>> {
  const source = await openCsv(path);
  const id = source.header.indexOf('TRANSACTION_ID');
  const scenario = source.header.indexOf('TX_FRAUD_SCENARIO');
  const scenarios = new Map<string, string>();
  for await (const { rows } of source.chunks()) {
    for (const row of rows) if (row[scenario] !== '0') scenarios.set(row[id]!, row[scenario]!);
  }
  return scenarios;
}

/** The quickest of several runs, in milliseconds. */
function timed(work: () => unknown): number {
  const lengths = Array.from({ length: 20 }, () => {
    const start = performance.now();
    work();
    return performance.now() - start;
  });
  return Math.min(...lengths);
}

/** Trains with default settings on one backtest fold, and explains the frauds that it catches. */
export async function explainFold(
  path: string,
  trainStart: string,
): Promise<{ caught: Caught[]; measureCost: () => number }> {
  const settings = checkSettings({});
  const dataset = await openDataset(path);
  const period = rollingPeriods(dataset, { trainStart, folds: 1 }, settings.features)[0]!;
  const batches: TransactionBatch[] = [];
  const { plan, set } = await buildTrainingSet(dataset, settings.features, noProgress, {
    from: period.trainStart,
    to: period.testEnd,
    plannedAt: period.testStart,
    onRows: (batch) => batches.push(batch),
  });
  const transactions = concatBatches(dataset.fields, batches);
  const { ids, entities } = transactions;
  const fold = rollingFold({ plan, set, ids, cards: entities.card! }, period);
  const training = pickTrainingRows(set, fold.training);
  const model = await fitModel(training, settings.model, noProgress, console.error);

  const frauds = fold.test.filter((row) => set.labels[row] === FRAUD);
  const features = pickFeatures(set.features, frauds);
  const scorer = createScorer(model);
  const alerts = flagAlerts(model, scorer.score(features));
  const explainer = createExplainer({ plan, model }, set.columns);
  const explain = (row: number): Reason[] =>
    explainer({ transactions, features: set.features }, row);
  return {
    caught: frauds
      .filter((_, at) => alerts[at])
      .map((row) => ({ id: ids[row]!, reasons: explain(row), knownCard: fold.leftOut.has(row) })),
    measureCost: () => timed(() => frauds.map(explain)) / timed(() => scorer.score(features)),
  };
}
