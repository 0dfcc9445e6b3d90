import { openDataset } from '../../src/adapters/files/open-dataset.js';
import { FRAUD } from '../../src/domain/label.js';
import { noProgress } from '../../src/domain/progress.js';
import { featureSettings } from '../../src/features/plan.js';
import { evaluateFolds } from '../../src/training/backtest/evaluate.js';
import { kFolds } from '../../src/training/backtest/folds.js';
import { replayHistory, type History } from '../../src/training/backtest/history.js';
import { poolRows } from '../../src/training/backtest/test-metrics.js';
import { auroc, averagePrecision, bestF1 } from '../../src/training/metrics/curve.js';
import {
  precisionAtRecall,
  rankingCurve,
  type CurvePoint,
} from '../../src/training/metrics/curve.js';
import { modelSettings } from '../../src/training/settings.js';
import { atLeast, meanResult, type Result, type Section, type Target } from './result.js';

const FOLDS = 5;
/** The ULB sample has every fraud, and one legitimate row in this many. */
const ULB_WEIGHT = 13.9227;
const KNOWN_EDGES = [38_137, 54_057, 69_580];
const EDGE_TOLERANCE = 60;

const figures = {
  AUROC: auroc,
  AP: averagePrecision,
  'best F1': (curve: CurvePoint[]) => bestF1(curve).f1,
  'precision at recall 0.814': (curve: CurvePoint[]) => precisionAtRecall(curve, 0.814),
};

interface Run {
  readonly name: string;
  readonly settings: object;
  readonly shuffles: number[];
  readonly targets?: Partial<Record<keyof typeof figures, Target>>;
}

async function load(path: string): Promise<History> {
  return replayHistory(await openDataset(path), featureSettings.parse({}), [], noProgress);
}

/** Stratified cross-validation, with the folds' scores pooled and legitimate rows then weighted. */
function crossValidated(data: string, legitimateWeight: number, runs: Run[]): Section {
  return async function* (path, notice) {
    const history = await load(path);
    for (const { name, settings, shuffles, targets } of runs) {
      const curves: CurvePoint[][] = [];
      for (const shuffle of shuffles) {
        const folds = kFolds(history.set, FOLDS, shuffle);
        const done = await evaluateFolds(history, folds, modelSettings.parse(settings), { notice });
        const { scores, labels } = poolRows(done.folds.map(({ scored }) => scored));
        const weights = Array.from(labels, (label) => (label === FRAUD ? 1 : legitimateWeight));
        curves.push(rankingCurve(scores, { labels, weights }));
      }
      yield* (Object.keys(figures) as (keyof typeof figures)[]).map((figure): Result =>
        meanResult(`${data}, ${name}: ${figure}`, curves.map(figures[figure]), targets?.[figure]),
      );
    }
  };
}

export const ulbDefaults = crossValidated('ULB', ULB_WEIGHT, [
  {
    name: 'defaults',
    settings: {},
    shuffles: [1, 2, 3],
    targets: { AUROC: atLeast(0.975), 'best F1': atLeast(0.83) },
  },
]);

export const ulbPretrained = crossValidated('ULB', ULB_WEIGHT, [
  {
    name: 'pretrained',
    settings: { kind: 'pretrained' },
    shuffles: [1, 2, 3],
    targets: { AUROC: atLeast(0.965), 'precision at recall 0.814': atLeast(0.7) },
  },
]);

/** The autoencoder beside these kinds takes no part in their scores, so it gets one epoch. */
const network = { pretrainEpochs: 1 };

export const ulbKinds = crossValidated(
  'ULB',
  ULB_WEIGHT,
  [
    { name: 'autoencoder', settings: { kind: 'autoencoder' } },
    ...['logistic', 'tree', 'forest', 'gbdt'].map((kind) => ({
      name: kind,
      settings: { kind, network },
    })),
    ...['weights', 'undersample', 'oversample', 'smote'].map((imbalance) => ({
      name: `gbdt, ${imbalance}`,
      settings: { kind: 'gbdt', imbalance, balance: 0.5, network },
    })),
  ].map((run) => ({ ...run, shuffles: [1] })),
);

export const paysim = crossValidated('PaySim', 1, [
  { name: 'defaults', settings: {}, shuffles: [1], targets: { AP: atLeast(0.98) } },
]);

export const ulbBucketEdges: Section = async function* (path) {
  const edges = (await load(path)).plan.bucketEdges;
  const met = KNOWN_EDGES.every((known, i) => Math.abs(edges[i]! - known) <= EDGE_TOLERANCE);
  const text = `within ${EDGE_TOLERANCE} of ${KNOWN_EDGES.join(' / ')}`;
  const measured = edges.map(Math.round).join(' / ');
  yield { name: 'ULB: bucket edges in seconds', measured, target: { text, met } };
};
