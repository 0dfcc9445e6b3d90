import { openDataset } from '../../src/adapters/files/open-dataset.js';
import { noProgress } from '../../src/domain/progress.js';
import { featureSettings, type FeatureSettings } from '../../src/features/plan.js';
import type { Model } from '../../src/models/model.js';
import { evaluateFolds, type FoldResult } from '../../src/training/backtest/evaluate.js';
import { rollingFold } from '../../src/training/backtest/folds.js';
import { replayHistory } from '../../src/training/backtest/history.js';
import { rollingPeriods } from '../../src/training/backtest/periods.js';
import { modelSettings } from '../../src/training/settings.js';
import { atLeast, meanResult, near, type Result, type Section, type Target } from './result.js';

const SCHEDULE = { trainStart: '2018-07-25', trainDays: 7, testDays: 7, folds: 4 };
const FIRST_TEST_ROWS = 58_264;

const names = { auroc: 'AUROC', averagePrecision: 'AP', cardPrecision: 'CP@100' };
type Figure = keyof typeof names;

/** Replays the file once, for any number of models. */
async function prepare(
  path: string,
  set: FeatureSettings['set'],
  notice: (line: string) => void,
): Promise<(kind: Model['kind'], folds?: number) => Promise<FoldResult[]>> {
  const dataset = await openDataset(path);
  const features = featureSettings.parse({ set });
  const periods = rollingPeriods(dataset, SCHEDULE, features);
  const history = await replayHistory(dataset, features, periods, noProgress);
  return async (kind, count = periods.length) => {
    const folds = periods.slice(0, count).map((period) => rollingFold(history, period));
    return (await evaluateFolds(history, folds, modelSettings.parse({ kind }), { notice })).folds;
  };
}

function report(
  run: string,
  folds: FoldResult[],
  targets: Partial<Record<Figure, Target>>,
): Result[] {
  return (Object.keys(names) as Figure[]).map((figure) => {
    const values = folds.map(({ test }) => test[figure] ?? NaN);
    return meanResult(`Handbook, ${run}: ${names[figure]}`, values, targets[figure]);
  });
}

export const handbookFeatures: Section = async function* (path, notice) {
  const backtest = await prepare(path, 'handbook', notice);
  const first = await backtest('logistic', 1);
  const { rows } = first[0]!.test;
  const target = { text: `exactly ${FIRST_TEST_ROWS}`, met: rows === FIRST_TEST_ROWS };
  yield { name: 'Handbook, first fold: test rows', measured: String(rows), target };
  yield* report('first fold, its features, logistic', first, {
    auroc: near(0.871, 0.01),
    averagePrecision: near(0.606, 0.01),
    cardPrecision: near(0.291, 0.01),
  });
  yield* report('its features, gbdt', await backtest('gbdt'), { averagePrecision: atLeast(0.685) });
};

export const handbookDefaults: Section = async function* (path, notice) {
  const backtest = await prepare(path, 'default', notice);
  yield* report('defaults', await backtest(modelSettings.parse({}).kind), {
    averagePrecision: atLeast(0.75),
    cardPrecision: atLeast(0.308),
  });
  yield* report('pretrained', await backtest('pretrained'), { averagePrecision: atLeast(0.69) });
};
