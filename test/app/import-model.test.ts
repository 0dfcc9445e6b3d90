import { Command } from 'commander';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it, onTestFinished, vi } from 'vitest';
import { readBundle } from '../../src/adapters/files/bundle-folder.js';
import { openDataset } from '../../src/adapters/files/open-dataset.js';
import { importModel } from '../../src/app/import-model.js';
import { defineModels } from '../../src/cli/commands/models.js';
import { Engine } from '../../src/engine/engine.js';
import { replay } from '../../src/engine/replay.js';
import { sigmoid } from '../../src/models/calibration.js';
import { lightGbm, xgboost } from '../adapters/imported-models/tiny-models.js';
import { scratchFolder } from '../support/scratch.js';

/** The model knows its input only as Column_0. Every tenth row has a risk above its threshold. */
function setUp(labelled: boolean) {
  const folder = scratchFolder();
  const [model, like, out] = ['model.txt', 'like.csv', 'bundle'].map((name) => join(folder, name));
  const changes = { feature_names: 'Column_0', threshold: 8.5, objective: 'binary sigmoid:2' };
  writeFileSync(model, lightGbm(changes));
  const rows = Array.from({ length: 300 }, (_, row) =>
    [1.6e9 + row, 1 + (row % 7), row % 10, labelled ? Number(row % 10 === 9) : ''].join(),
  );
  writeFileSync(like, ['time,amount,risk,label', ...rows].join('\n'));
  return { model, like, out };
}

it("keeps the library's probability, and takes the rest from the file", async () => {
  const { model, like, out } = setUp(true);
  const summary = await importModel(model, { like, out, inputs: ['risk'] });
  expect(summary).toMatchObject({ inputs: { risk: 'risk' }, addedFields: { risk: 'risk' } });
  expect(summary.evaluation.validation.detection!.f1).toBe(1);

  const bundle = await readBundle(out);
  const engine = new Engine(bundle);
  const dataset = await openDataset(like, { fields: bundle.plan.fields });
  const decided = [];
  for await (const { transactions, state } of replay(dataset, engine.features)) {
    decided.push(engine.decide(transactions, state));
  }
  const { scores, anomalies, alerts, explain } = decided[0];
  expect([...scores.subarray(8, 10)]).toEqual([-2, 2].map(sigmoid).map(Math.fround));
  expect([...alerts.subarray(8, 10)]).toEqual([0, 1]);
  expect(anomalies[0]).toBeGreaterThan(0);
  expect(explain(9)).toMatchObject([{ feature: 'risk', value: 9 }]);
});

it('takes its flags from the command line, and needs no labels', async () => {
  const { model, like, out } = setUp(false);
  const quiet = vi.spyOn(process.stdout, 'write').mockReturnValue(true);
  onTestFinished(() => quiet.mockRestore());
  const program = new Command();
  defineModels(program);
  const flags = ['--inputs', 'risk', '--features', 'fields', '--threshold', 'alert-rate=0.3'];
  const args = ['models', 'import', model, '--like', like, '--out', out, ...flags];
  await program.parseAsync(args, { from: 'user' });
  expect((await readBundle(out)).model).toMatchObject({
    encoder: [{ name: 'amount' }, { name: 'risk' }],
    calibration: { slope: 2, intercept: 0 },
    threshold: { goal: { kind: 'alertRate', rate: 0.3 } },
  });
});

/** Imports two rounds of a split on `code`, of which the first was the best. */
function importCategories(values: number[], cells: string[], offsets?: number[]) {
  const { model, like, out } = setUp(true);
  const tree = {
    categories: [1],
    categories_nodes: [0],
    categories_segments: [0],
    categories_sizes: [1],
  };
  const learner = { feature_names: ['code'], attributes: { best_iteration: '0' } };
  writeFileSync(
    model,
    xgboost({ tree, learner, model: { cats: { enc: [{ values, offsets }] } }, trees: 2 }),
  );
  const rows = Array.from({ length: 300 }, (_, row) =>
    [1.6e9 + row, 1 + (row % 7), cells[row % cells.length], row % 2].join(),
  );
  writeFileSync(like, ['time,amount,code,label', ...rows].join('\n'));
  return importModel(model, {
    like,
    out,
    settings: { fields: { entities: {}, categories: ['code'] } },
  });
}

it("reads numbered categories from the mapping's own category", async () => {
  const { inputs, addedFields, evaluation } = await importCategories(
    [5411, 7995],
    ['5411', '7995'],
  );
  expect([inputs, addedFields]).toEqual([{ code: 'code' }, {}]);
  expect(evaluation.validation.detection!.auroc).toBe(1);
});

it("says where its scores would differ from the library's", async () => {
  const { differences } = await importCategories(
    [...Buffer.from('DEFR')],
    ['DE', 'FR', 'NA'],
    [0, 2, 4],
  );
  expect(differences.join()).toMatch(/iteration_range=\(0, 1\).*"NA" in code.*keep_default_na/);
});

it('refuses a list of names that does not fit the inputs', async () => {
  const { model, like, out } = setUp(true);
  await expect(importModel(model, { like, out, inputs: ['a', 'b'] })).rejects.toThrow(
    'has 1 inputs, and --inputs names 2',
  );
});
