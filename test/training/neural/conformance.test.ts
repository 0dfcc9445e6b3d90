import { describe, expect, it } from 'vitest';
import { pickFeatures } from '../../../src/domain/matrix.js';
import { noProgress } from '../../../src/domain/progress.js';
import { deepFeatures } from '../../../src/models/deep-features.js';
import { gainImportance } from '../../../src/models/importance.js';
import { model, modelKind } from '../../../src/models/model.js';
import { createScorer } from '../../../src/models/scorer.js';
import { flagAlerts } from '../../../src/policy/threshold.js';
import { fitAndValidate, fitModel } from '../../../src/training/fit-model.js';
import { confusion, f1 } from '../../../src/training/metrics/confusion.js';
import { auroc, rankingCurve } from '../../../src/training/metrics/curve.js';
import { modelSettings } from '../../../src/training/settings.js';
import { syntheticSet } from '../synthetic-set.js';
import './backend.js';

const quick = { hidden: [8, 5, 8], pretrainEpochs: 8, epochs: 8, learningRate: 0.05 };
const later = syntheticSet({ seed: 2 });
const silent = () => {};

function settingsOf({ network = {}, ...rest }) {
  const trees = { forest: { trees: 20 }, gbdt: { trees: 60, learningRate: 0.2 } };
  return modelSettings.parse({ ...trees, ...rest, network: { ...quick, ...network } });
}

const fit = (settings, set = syntheticSet()) =>
  fitModel(set, settingsOf(settings), noProgress, silent);
const scoresOf = (trained) => createScorer(trained).score(later.features).scores;
const aurocOf = (trained) => auroc(rankingCurve(scoresOf(trained), later));
/** The later rows hold 100 frauds. */
const expectedFrauds = (trained) => scoresOf(trained).reduce((a, b) => a + b);

describe.each(modelKind.options)('every model, as %s', async (kind) => {
  const trained = await fit({ kind });

  it('catches fraud in rows that it never saw', () => {
    expect(trained.kind).toBe(kind);
    const alerts = flagAlerts(trained, { scores: scoresOf(trained) });
    expect(aurocOf(trained)).toBeGreaterThan(0.9);
    expect(f1(confusion(alerts, later))).toBeGreaterThan(kind === 'autoencoder' ? 0.5 : 0.85);
  });

  it('gives scores that add up to the number of frauds', () => {
    expect(Math.abs(expectedFrauds(trained) - 100)).toBeLessThan(20);
  });

  it('is the same for the same seed, and survives JSON to the byte', async () => {
    const text = JSON.stringify(trained);
    expect(JSON.stringify(await fit({ kind }))).toBe(text);
    expect(JSON.stringify(model.parse(JSON.parse(text)))).toBe(text);
  });

  it('keeps an autoencoder that finds frauds odd', () => {
    const { anomalies } = createScorer(trained).score(later.features);
    expect(auroc(rankingCurve(anomalies, later))).toBeGreaterThan(0.9);
  });

  it('gives a row the same bits however the batches fall', () => {
    const scorer = createScorer(trained);
    const whole = scorer.score(later.features);
    for (const [start, end] of [
      [0, 1],
      [1, 4],
      [4, 67],
      [67, 132],
      [132, 262],
    ]) {
      const rows = [...whole.scores.keys()].slice(start, end);
      expect(scorer.score(pickFeatures(later.features, rows))).toEqual({
        scores: whole.scores.slice(start, end),
        anomalies: whole.anomalies.slice(start, end),
      });
    }
  });

  it.each([NaN, 3.4e38, -3.4e38])('stays finite when every feature is %d', (value) => {
    const features = { rows: 1, width: 5, values: new Float32Array(5).fill(value) };
    const { scores, anomalies } = createScorer(trained).score(features);
    expect([...scores, ...anomalies].map(Number.isFinite)).toEqual([true, true]);
  });

  it('credits the features that tell, if it has trees', () => {
    const gains = gainImportance(trained);
    if (['auto', 'tree', 'forest', 'gbdt'].includes(kind))
      expect(gains[0] + gains[1]).toBeGreaterThan(0.8);
    else expect(gains).toBeNull();
  });
});

it.each(['weights', 'undersample', 'oversample', 'smote'])(
  'is calibrated back to the true rate after %s',
  async (imbalance) => {
    const trained = await fit({ kind: 'gbdt', imbalance, balance: 1 });
    expect(trained.evaluation.validation).toMatchObject({ rows: 400, frauds: 20 });
    expect(Math.abs(expectedFrauds(trained) - 100)).toBeLessThan(20);
  },
);

it('reports validation figures from before the trees learnt from those rows', async () => {
  const run = (refit) =>
    fitAndValidate(syntheticSet(), settingsOf({ kind: 'gbdt', refit }), noProgress, silent);
  const [once, twice] = [await run(false), await run(true)];
  expect(twice.model.classifiers).not.toEqual(once.model.classifiers);
  expect(twice.model.evaluation).toEqual(once.model.evaluation);
  expect(twice.heldOut.scores).toEqual(
    createScorer(once.model).score(once.heldOut.set.features).scores,
  );
});

it.each(['tanh', 'relu', 'elu', 'maxout'])('learns with %s and dropout', async (activation) => {
  const trained = await fit({ kind: 'pretrained', network: { activation, dropout: 0.1 } });
  expect(aurocOf(trained)).toBeGreaterThan(0.95);
});

it('drops units while training, and never while validating', async () => {
  // The weights all but stand still, so only dropout can tell the two runs apart.
  const network = { learningRate: 1e-12, pretrainEpochs: 1 };
  const lossesWith = async (dropout) =>
    (await fit({ kind: 'autoencoder', network: { ...network, dropout } })).losses[0];
  const [plain, thinned] = [await lossesWith(0), await lossesWith(0.5)];
  expect(thinned.training[0]).toBeGreaterThan(1.05 * plain.training[0]);
  expect(thinned.validation[0]).toBeCloseTo(plain.validation[0], 5);
});

describe('deep features', () => {
  it('are the narrowest layer unless another is named', async () => {
    const trained = await fit({ kind: 'autoencoder' });
    expect(deepFeatures(trained, later.features)).toMatchObject({ rows: 2000, width: 5 });
    expect(deepFeatures(trained, later.features, 3).width).toBe(8);
    expect(() => deepFeatures(trained, later.features, 4)).toThrow('layer 1 to 3');
  });

  it.each(['gbdt', 'autoencoder'])('can feed a second model: %s', async (kind) => {
    const trained = await fit({ kind, deepLayer: 1, network: { activation: 'tanh' } });
    expect(trained.deep.encoder.map(({ name }) => name)).toContain('deep.8');
    expect(trained.losses.map(({ stage }) => stage)).toContain('deep autoencoder');
    expect(aurocOf(trained)).toBeGreaterThan(0.8);
  });
});
