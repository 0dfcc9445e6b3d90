import { openDataset } from '../../src/adapters/files/open-dataset.js';
import { FRAUD } from '../../src/domain/label.js';
import { noProgress } from '../../src/domain/progress.js';
import { featureSettings } from '../../src/features/plan.js';
import {
  auroc,
  averagePrecision,
  bestF1,
  precisionAtRecall,
  rankingCurve,
  type CurvePoint,
} from '../../src/training/metrics/curve.js';
import { modelSettings } from '../../src/training/settings.js';
import { buildTrainingSet } from '../../src/training/training-set-builder.js';
import { crossValidate } from './cross-validate.js';
import type { Result } from './result.js';

const SHUFFLES = [1, 2, 3];
/** The sample has every fraud, and one legitimate row in this many. */
const LEGITIMATE_WEIGHT = 13.9227;
const KNOWN_EDGES = [38_137, 54_057, 69_580];
const EDGE_TOLERANCE = 60;

const figures: { name: string; of: (curve: CurvePoint[]) => number; least?: number }[] = [
  { name: 'precision at recall 0.814', of: (curve) => precisionAtRecall(curve, 0.814), least: 0.7 },
  { name: 'AUROC', of: auroc, least: 0.965 },
  { name: 'average precision', of: averagePrecision },
  { name: 'best F1', of: (curve) => bestF1(curve).f1 },
];

async function build(path: string): ReturnType<typeof buildTrainingSet> {
  return buildTrainingSet(await openDataset(path), featureSettings.parse({}), noProgress);
}

export async function ulbBucketEdges(path: string): Promise<Result[]> {
  const edges = (await build(path)).plan.bucketEdges;
  const met = KNOWN_EDGES.every((known, i) => Math.abs(edges[i]! - known) <= EDGE_TOLERANCE);
  const text = `within ${EDGE_TOLERANCE} of ${KNOWN_EDGES.join(' / ')}`;
  const measured = edges.map(Math.round).join(' / ');
  return [{ name: 'ULB: bucket edges in seconds', measured, target: { text, met } }];
}

export async function ulbDetection(
  path: string,
  notice: (line: string) => void,
): Promise<Result[]> {
  const { set } = await build(path);
  const settings = modelSettings.parse({ kind: 'pretrained' });
  const weights = Array.from(set.labels, (label) => (label === FRAUD ? 1 : LEGITIMATE_WEIGHT));
  const curves: CurvePoint[][] = [];
  for (const shuffle of SHUFFLES) {
    notice(`Cross-validating on the ULB sample, shuffle ${shuffle} of ${SHUFFLES.length}.`);
    const scores = await crossValidate(set, settings, shuffle, notice);
    curves.push(rankingCurve(scores, { labels: set.labels, weights }));
  }

  return figures.map(({ name, of, least }) => {
    const values = curves.map(of);
    const mean = values.reduce((sum, value) => sum + value) / values.length;
    return {
      name: `ULB sample: ${name}`,
      measured: `${mean.toFixed(3)} (${values.map((value) => value.toFixed(3)).join(' ')})`,
      target: least === undefined ? undefined : { text: `at least ${least}`, met: mean >= least },
    };
  });
}
