import { readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { parse } from 'yaml';
import { FRAUD, UNKNOWN } from '../../../src/domain/label.js';
import { noProgress } from '../../../src/domain/progress.js';
import { model } from '../../../src/models/model.js';
import { createScorer } from '../../../src/models/scorer.js';
import { flagAlerts } from '../../../src/policy/threshold.js';
import { fitModel } from '../../../src/training/fit-model.js';
import { confusion, recall } from '../../../src/training/metrics/confusion.js';
import { modelSettings } from '../../../src/training/settings.js';
import { rowsWhere } from '../../../src/training/training-set.js';
import { syntheticSet } from '../synthetic-set.js';
import { backend } from './backend.js';

const quick = {
  hidden: [8, 5, 8],
  pretrainEpochs: 4,
  epochs: 8,
  batchSize: 256,
  learningRate: 0.03,
};

function fit(set = syntheticSet(), { network = {}, ...rest } = {}, notices = []) {
  const settings = modelSettings.parse({
    kind: 'pretrained',
    ...rest,
    network: { ...quick, ...network },
  });
  return fitModel(set, settings, noProgress, (line) => notices.push(line));
}

function outcomeOn(trained, set) {
  return confusion(flagAlerts(trained, createScorer(trained).score(set.features)), set);
}

const trained = await fit();

describe('a pretrained classifier', () => {
  it('differs with the seed', async () => {
    expect((await fit(syntheticSet(), { seed: 2 })).classifiers).not.toEqual(trained.classifiers);
  });

  it('takes its scalers and categories from training rows alone', async () => {
    const set = syntheticSet();
    const { values, width } = set.features;
    values.fill(1000, trained.evaluation.training.rows * width);
    expect(trained.evaluation.split).toBe('time');
    expect((await fit(set)).encoder).toEqual(trained.encoder);
  });

  it("starts from the autoencoder's hidden layers", async () => {
    const {
      autoencoder,
      classifiers: [classifier],
    } = await fit(syntheticSet(), {
      network: { pretrainEpochs: 10, epochs: 1, batchSize: 2000, learningRate: 0.01 },
    });
    // One step of Adam moves no weight further than the learning rate.
    const moves = classifier.layers
      .slice(0, -1)
      .flatMap(({ weights }, depth) =>
        weights.map((weight, i) => Math.abs(weight - autoencoder.layers[depth].weights[i])),
      );
    expect(Math.max(...moves)).toBeCloseTo(0.01, 4);
  });

  it('stops when validation loss rises, and keeps the best epoch', async () => {
    const set = syntheticSet();
    const { values, width } = set.features;
    for (const row of rowsWhere(set, (label, row) => label === FRAUD && row >= 1600)) {
      values[row * width + 1] -= 4;
    }
    const { validation, kept } = (await fit(set, { network: { epochs: 50, patience: 2 } }))
      .losses[1];
    expect(validation).toHaveLength(kept + 2);
    expect(validation[kept - 1]).toBe(Math.min(...validation));
  });

  it('learns from as few as ten frauds', async () => {
    const { evaluation } = await fit(syntheticSet({ fraudEvery: 200 }));
    expect([evaluation.training.frauds, evaluation.validation.frauds]).toEqual([8, 2]);
    expect(evaluation.validation.detection.auroc).toBeGreaterThan(0.95);
  });

  it('names its backend and leaves no tensor behind', async () => {
    const notices = [];
    const before = backend.tf.memory().numTensors;
    await fit(syntheticSet(), {}, notices);
    expect(notices).toEqual([
      expect.stringContaining(backend.name === 'node' ? 'on tfjs-node' : 'on WebAssembly'),
    ]);
    expect(backend.tf.memory().numTensors).toBe(before);
  });

  it('follows the classic recipe of the example', async () => {
    const classic = modelSettings.parse(parse(readFileSync('examples/classic.yaml', 'utf8')).model);
    const {
      classifiers: [classifier],
    } = await fit(syntheticSet({ rows: 400 }), {
      ...classic,
      network: { ...classic.network, pretrainEpochs: 1, epochs: 1 },
    });
    expect(classifier.layers.map(({ units, activation }) => `${units} ${activation}`)).toEqual([
      '10 tanh',
      '2 tanh',
      '10 tanh',
      '1 linear',
    ]);
  });
});

describe('the autoencoder', () => {
  it('never learns from a known fraud', async () => {
    const set = syntheticSet();
    const { values, width } = set.features;
    // Swapping values between frauds leaves the scalers as they were.
    const [a, b] = rowsWhere(set, (label) => label === FRAUD).map((row) => row * width);
    [values[a], values[b]] = [values[b], values[a]];
    const changed = await fit(set);
    expect(changed.autoencoder).toEqual(trained.autoencoder);
    expect(changed.classifiers).not.toEqual(trained.classifiers);
  });

  it('alerts on odd rows when there are no labels', async () => {
    const notices = [];
    const unlabelled = syntheticSet({ fraudEvery: Infinity });
    unlabelled.labels.fill(UNKNOWN);
    const alone = await fitModel(unlabelled, modelSettings.parse({}), noProgress, (line) =>
      notices.push(line),
    );

    expect(alone).toMatchObject({ kind: 'autoencoder', classifiers: [] });
    expect(notices[0]).toContain('no labels');
    expect(alone.evaluation.validation).toMatchObject({ alertRate: 0.005, detection: null });
    const later = syntheticSet({ seed: 2 });
    expect(recall(outcomeOn(alone, later))).toBeGreaterThan(0.8);
    expect(
      createScorer(alone)
        .score(later.features)
        .scores.every((s) => s >= 0 && s <= 1),
    ).toBe(true);
  });
});

describe('a stored model', () => {
  it.each([
    ['weights do not match', (broken) => broken.classifiers[0].layers[0].weights.pop()],
    ['does not fit the one before', (broken) => broken.autoencoder.layers.splice(1, 1)],
    ['one output', (broken) => broken.classifiers[0].layers.pop()],
    ['inputs and outputs', (broken) => broken.encoder[4].codes.pop()],
    ['does not match the classifier', (broken) => (broken.classifiers = [])],
    ['reference distribution', (broken) => broken.reference.features.pop()],
  ])('refuses an inconsistent model: %s', (message, damage) => {
    const broken = structuredClone(trained);
    damage(broken);
    expect(() => model.parse(broken)).toThrow(message);
  });
});
