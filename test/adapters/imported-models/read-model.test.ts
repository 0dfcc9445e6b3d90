import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { adoptTrees } from '../../../src/adapters/imported-models/adopt-trees.js';
import type { Match } from '../../../src/adapters/imported-models/match-inputs.js';
import { readForeignModel } from '../../../src/adapters/imported-models/read-model.js';
import { forRoundedValues } from '../../../src/adapters/imported-models/thresholds.js';
import { categoryCode } from '../../../src/features/category-code.js';
import { treeKernel } from '../../../src/models/trees/kernel.js';
import type { Ensemble } from '../../../src/models/trees/tree.js';
import { scratchFolder } from '../../support/scratch.js';
import { lightGbm, xgboost } from './tiny-models.js';

function read(text: string) {
  const path = join(scratchFolder(), 'model');
  writeFileSync(path, text);
  return readForeignModel(path);
}

async function marginsOf(text: string, cells: (number | string)[], saw: Match['saw'] = 'number') {
  const model = await read(text);
  const matches = [{ ...model.inputs[0], feature: 'x', saw }];
  const { classifiers } = adoptTrees(model, matches, [{ name: 'x', kind: 'number' }]);
  const values = Float32Array.from(cells, (cell) =>
    typeof cell === 'string' ? categoryCode(cell) : cell,
  );
  const margins = new Float64Array(cells.length);
  treeKernel(classifiers[0] as Ensemble)(
    { rows: cells.length, width: 1, values },
    0,
    cells.length,
    margins,
  );
  return [...margins];
}

describe('a LightGBM model', () => {
  it.each([
    // The margins of                         5  5.1   0  NaN
    ['reads NaN as 0 if it saw none', 0, [-1, 1, -1, -1]],
    ['sends NaN to its default side', 8, [-1, 1, -1, 1]],
    ['sends 0 there too under zero_as_missing', 4, [-1, 1, 1, 1]],
  ])('%s', async (_, type, margins) => {
    expect(await marginsOf(lightGbm({ decision_type: type }), [5, 5.1, 0, NaN])).toEqual(margins);
  });

  it("compares a field's decimal, but a feature's float32", async () => {
    // As a float32, 0.1 is a little more.
    const model = lightGbm({ threshold: '0.10000000000000002' });
    expect(await marginsOf(model, [0.1], 'number')).toEqual([-1]);
    expect(await marginsOf(model, [0.1], 'feature')).toEqual([1]);
  });

  it('puts every decimal of six digits on its own side of any threshold', () => {
    const decimal = fc.tuple(fc.integer({ min: -999_999, max: 999_999 }), fc.nat(8));
    const nudge = fc.constantFrom(-1e-7, -1e-8, -3e-16, 0, 3e-16, 1e-8, 1e-7);
    const agrees = fc.property(decimal, nudge, ([digits, places], by) => {
      const value = Number(`${digits}e-${places}`);
      const threshold = value * (1 + by);
      return Math.fround(value) <= forRoundedValues(threshold) === value <= threshold;
    });
    fc.assert(agrees, { seed: 1, numRuns: 2000 });
  });

  it('may split on nothing but whether a value is missing', async () => {
    const model = lightGbm({ threshold: 'inf', decision_type: 8 });
    expect(await marginsOf(model, [3e38, NaN])).toEqual([-1, 1]);
  });

  const categorical = { feature_infos: '0:1:2', decision_type: 1, threshold: 0 };
  const firstAndThird = { ...categorical, cat_boundaries: '0 1', cat_threshold: 0b101 };

  it("finds pandas' categories by name, and sends missing and unseen ones right", async () => {
    const model = lightGbm(firstAndThird, 'pandas_categorical:[["a", "b", "c"]]');
    expect(await marginsOf(model, ['a', 'b', 'c', 'd', NaN], 'text')).toEqual([-1, 1, -1, 1, 1]);
  });

  it('takes codes as they are without pandas, over several words of the bitset', async () => {
    const model = lightGbm({
      ...categorical,
      cat_boundaries: '0 2',
      cat_threshold: '2147483648 2',
    });
    expect(await marginsOf(model, [31, 32, 33, -1])).toEqual([-1, 1, -1, 1]);
  });

  it('is refused if it tells apart two categories that share a code', async () => {
    const model = lightGbm(firstAndThird, 'pandas_categorical:[["a", "a ", "c"]]');
    await expect(marginsOf(model, [], 'text')).rejects.toThrow('tells "a" from "a " in amount');
  });

  it('may have a tree of one leaf, and Windows line ends', async () => {
    const model = lightGbm({ leaf_value: 0.5 }).replaceAll('\n', '\r\n');
    expect(await marginsOf(model, [1])).toEqual([0.5]);
  });

  it('gives each split the mean of its leaves, for the reasons', async () => {
    expect((await read(lightGbm())).trees[0]).toMatchObject({ value: -0.5, cover: 4 });
  });

  it("is read from the parts in Spark's folder", async () => {
    const folder = scratchFolder();
    const files = {
      _SUCCESS: '',
      '.part-00000.txt.crc': 'x',
      'part-00001.txt': lightGbm().slice(40),
    };
    for (const [name, text] of Object.entries(files)) writeFileSync(join(folder, name), text);
    writeFileSync(join(folder, 'part-00000.txt'), lightGbm().slice(0, 40));
    expect(await readForeignModel(folder)).toEqual(await read(lightGbm()));
    await expect(readForeignModel(scratchFolder())).rejects.toThrow('no part- file');
  });
});

describe('an XGBoost model', () => {
  it('sends a value that equals the threshold right', async () => {
    const model = xgboost({ tree: { split_conditions: [0.1, -1, 1], default_left: [1, 0, 0] } });
    expect(await marginsOf(model, [0.09999999, 0.1, NaN])).toEqual([-1, 1, -1]);
  });

  it('sends listed categories right, and may hold a bare NaN', async () => {
    const tree = {
      ...{ categories: [1], categories_nodes: [0], categories_segments: [0] },
      ...{ categories_sizes: [1], split_conditions: [NaN, -1, 1] },
    };
    const cats = { enc: [{ offsets: [0, 1, 3], values: [...Buffer.from('abc')] }] };
    const model = xgboost({ tree, model: { cats } }).replace('null', 'NaN');
    expect(await marginsOf(model, ['a', 'bc', 'd', NaN], 'text')).toEqual([-1, 1, -1, 1]);
  });

  it('stops at its best iteration', async () => {
    const learner = { attributes: { best_iteration: '1' } };
    expect(await marginsOf(xgboost({ trees: 5, learner }), [9])).toEqual([2]);
  });
});

it.each([
  ['"multiclass" is not supported', lightGbm({ objective: 'multiclass num_class:3' })],
  ['linear_tree is not supported', lightGbm({ is_linear: 1 })],
  ['1 lists for 0 categorical inputs', lightGbm({}, 'pandas_categorical:[["low", "high"]]')],
  ['stops before "end of trees"', lightGbm().slice(0, 150)],
  ['the same node twice', lightGbm({ left_child: 0 })],
  ['lacks one of its numbers', lightGbm({ right_child: -9 })],
  ['an input that the model does not name', lightGbm({ split_feature: 1 })],
  ['"rank:ndcg" is not supported', xgboost({ learner: { objective: { name: 'rank:ndcg' } } })],
  ['"gblinear" is not supported', xgboost({ learner: { gradient_booster: { name: 'gblinear' } } })],
  ['beyond ASCII', xgboost({ model: { cats: { enc: [{ offsets: [0, 1], values: [-61] }] } } })],
  ['no usable model.trees.0.left_children', xgboost({ tree: { left_children: 'x' } })],
  ['it has no trees', xgboost({ trees: 0 })],
  ['not whole JSON', xgboost().slice(0, 99)],
  ['not dump_model', '{"name": "tree"}'],
  ['UBJSON is not supported', '{L\0\0'],
  ['this format is not supported', 'id,time,amount'],
])('refuses a model, and says: %s', async (problem, text) => {
  await expect(read(text)).rejects.toMatchObject({
    code: 'BAD_FILE',
    message: expect.stringContaining(problem),
  });
});
