import { describe, expect, it } from 'vitest';
import { Random } from '../../../src/domain/random.js';
import { noProgress } from '../../../src/domain/progress.js';
import type { Model } from '../../../src/models/model.js';
import { createPredict } from '../../../src/models/scorer.js';
import { createContribute } from '../../../src/policy/reasons/contributions.js';
import { usualRow } from '../../../src/policy/reasons/usual-row.js';
import { fitModel } from '../../../src/training/fit-model.js';
import { modelSettings } from '../../../src/training/settings.js';
import { syntheticSet } from '../../training/synthetic-set.js';

const set = syntheticSet({ rows: 600, fraudEvery: 6 });
const { width, values } = set.features;
const rows = Array.from(set.labels, (_, row) => values.subarray(row * width, (row + 1) * width));
const sum = (numbers: Iterable<number>) => [...numbers].reduce((a, b) => a + b, 0);

function fit(settings: object, network = {}) {
  const quick = { hidden: [6, 3, 6], pretrainEpochs: 2, epochs: 3, batchSize: 64, ...network };
  const few = { gbdt: { trees: 20 }, forest: { trees: 5 } };
  const parsed = modelSettings.parse({ network: quick, ...few, ...settings });
  return fitModel(set, parsed, noProgress, () => {});
}

/** The margin with nothing contributed: the trees' mean, and the networks' for the usual row. */
function startOf(model: Model) {
  const usual = { rows: 1, width, values: usualRow(model) };
  return sum(
    model.classifiers.map((part) =>
      part.kind === 'trees'
        ? part.weight * (part.base + sum(part.trees.map((root) => root.value)))
        : createPredict({ ...model, classifiers: [part] })(usual).margins[0],
    ),
  );
}

function expectToAddUp(model: Model, start: number, totals: Float32Array) {
  const contribute = createContribute(model, usualRow(model));
  const errors = rows.map((row, at) => Math.abs(start + sum(contribute(row)) - totals[at]));
  expect(Math.max(...errors)).toBeLessThan(1e-4);
  expect(new Set(totals).size).toBeGreaterThan(1);
}

describe('contributions', () => {
  it.each([
    ['boosted trees', { kind: 'gbdt' }, {}],
    ['a forest', { kind: 'forest' }, {}],
    ['the logistic model', { kind: 'logistic' }, {}],
    ['a blend', { kind: 'auto' }, {}],
    ['a tanh network', { kind: 'pretrained' }, { activation: 'tanh' }],
    ['a maxout network', { kind: 'pretrained' }, { activation: 'maxout' }],
    ['a network on deep features', { kind: 'pretrained', deepLayer: 2 }, { activation: 'elu' }],
  ])('add up to the raw score of %s', async (_, settings, network) => {
    const model = await fit(settings, network);
    expectToAddUp(model, startOf(model), createPredict(model)(set.features).margins);
  });

  it('add up to the anomaly of an autoencoder', async () => {
    const model = await fit({ kind: 'autoencoder' });
    expectToAddUp(model, 0, createPredict(model)(set.features).anomalies);
  });

  it.each(['auto', 'logistic'])('of %s blame the feature that was disturbed', async (kind) => {
    const model = await fit({ kind }, { epochs: 10 });
    const contribute = createContribute(model, usualRow(model));
    const random = new Random(1);
    for (let trial = 0; trial < 20; trial++) {
      const row = usualRow(model);
      row[1] += 4 + random.next();
      const contributions = contribute(row);
      expect(contributions.indexOf(Math.max(...contributions))).toBe(1);
    }
  });
});
