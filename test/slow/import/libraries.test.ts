import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, it } from 'vitest';
import { readBundle } from '../../../src/adapters/files/bundle-folder.js';
import { openDataset } from '../../../src/adapters/files/open-dataset.js';
import { exportHistory } from '../../../src/app/export-history.js';
import { importModel } from '../../../src/app/import-model.js';
import { FRAUD } from '../../../src/domain/label.js';
import { Random } from '../../../src/domain/random.js';
import { Engine } from '../../../src/engine/engine.js';
import { replay } from '../../../src/engine/replay.js';
import { ModelRegistry } from '../../../src/registry/model-registry.js';
import { openKafka } from '../../adapters/kafka/support.js';
import { channelOn } from '../../registry/support.js';
import { describeUnless } from '../../support/conditions.js';
import { python, runPython, whyNoPython } from '../../support/python.js';
import { scoreOffline, smallDataset, trainSmall } from '../../support/samples.js';
import { scratchFolder } from '../../support/scratch.js';
import { describeWithServices, uniquePrefix } from '../../support/services.js';
import { createTopics, label, record } from '../../topics/export/support.js';

const SLOW = { timeout: 600_000 };
const REQUIREMENTS = '../slow/import/requirements.txt';
const quick = { network: { pretrainEpochs: 1 } };

/** Cents that fall on thresholds, zeros, gaps, and categories that training never saw. */
function awkwardFile() {
  const random = new Random(1);
  const rows = Array.from({ length: 4000 }, (_, row) => {
    const seen = row < 2000;
    const orGap = (value: number | string, share = 0.1) => (random.next() < share ? '' : value);
    const [cents, balance] = [random.below(300), (random.below(21) - 10) / 10];
    const [shop, mcc] = [random.below(seen ? 40 : 45), random.below(9)];
    const [age, known] = [random.normal(), orGap(balance)];
    const odds = Math.sin(cents / 5) + Number(!known) + (shop % 3) - (mcc % 2) + age + balance - 3;
    const fraud = Number(random.next() < 1 / (1 + Math.exp(-odds)));
    const cells = [
      cents / 100,
      known,
      orGap(age.toFixed(3), seen ? 0 : 0.1),
      orGap(`shop ${shop}`),
    ];
    return [`t${row}`, 1.6e9 + row, ...cells, orGap(5400 + 7 * mcc), fraud].join();
  });
  const path = join(scratchFolder(), 'payments.csv');
  writeFileSync(path, ['id,time,amount,old balance,age,shop,mcc,label', ...rows].join('\n'));
  return path;
}

/** Trains on `file`, imports like it, and compares the scores of every row. */
async function expectSameScores(file: string, job: object) {
  const out = scratchFolder();
  const model = join(out, 'model.json');
  const task = { file, model, parameters: {}, ...job };
  const theirs = await runPython('../slow/import/train.py', task, REQUIREMENTS);
  await importModel(model, { like: file, out, settings: { model: quick } });
  const bundle = await readBundle(out);
  const ours = await scoreOffline(await openDataset(file, { fields: bundle.plan.fields }), bundle);
  expect(ours).toHaveLength(Object.keys(theirs).length);
  expect(new Set(Object.values(theirs)).size).toBeGreaterThan(50);
  expect(Math.max(...ours.map(([id, score]) => Math.abs(score - theirs[id])))).toBeLessThan(1e-5);
  return bundle;
}

describeUnless(await whyNoPython(), 'an imported model scores as its library does', () => {
  beforeAll(async () => void (await python(REQUIREMENTS)), SLOW.timeout);
  const numbers = ['amount', 'old balance', 'age', 'mcc'];
  const everything = { inputs: [...numbers, 'shop'], categories: ['mcc', 'shop'] };
  const forest = { boosting: 'rf', bagging_freq: 1, bagging_fraction: 0.7 };

  it.each([
    ['LightGBM', "pandas' categories", { parameters: { sigmoid: 0.7 } }],
    ['LightGBM', 'zero as missing', { parameters: { zero_as_missing: true } }],
    ['LightGBM', 'a random forest', { parameters: forest }],
    ['LightGBM', 'DART', { parameters: { boosting: 'dart', objective: 'cross_entropy' } }],
    ['LightGBM', 'codes for categories', { inputs: numbers, categories: [], codes: ['mcc'] }],
    ['XGBoost', "pandas' categories", {}],
    ['XGBoost', 'DART', { parameters: { booster: 'dart', rate_drop: 0.2 } }],
    [
      'XGBoost',
      'pruning',
      { inputs: numbers, categories: [], parameters: { tree_method: 'exact', gamma: 2 } },
    ],
    ['XGBoost', 'early stopping', { stopEarly: true, parameters: { num_parallel_tree: 2 } }],
  ])('%s with %s', SLOW, async (library, _, job) => {
    await expectSameScores(awkwardFile(), { library, ...everything, ...job });
  });

  describeWithServices('after training on our own export', ({ brokers }) => {
    it('and has the features to shadow the live model', SLOW, async () => {
      const prefix = uniquePrefix();
      const client = channelOn(await openKafka(brokers), prefix);
      const live = await trainSmall({ model: { kind: 'autoencoder', ...quick } });
      const engine = new Engine(live);
      await createTopics(client);
      await new ModelRegistry(client).push(live, { origin: 'push' });
      for await (const { transactions, labels, state } of replay(smallDataset(), engine.features)) {
        await record(client, 0, transactions, engine.decide(transactions, state));
        for (const [row, id] of transactions.ids.entries()) {
          if (labels[row] === FRAUD) await label(client, id, true);
        }
      }
      const out = join(scratchFolder(), 'history.csv');
      await exportHistory({ out, settings: { brokers, prefix } });

      const header = readFileSync(out, 'utf8').split(/\r?\n/, 1)[0].split(',');
      const inputs = header.filter((name) => name.startsWith('feature.'));
      for (const job of [
        { library: 'LightGBM', inputs, categories: ['feature.time.bucket'] },
        { library: 'XGBoost', inputs },
      ]) {
        const shadow = await expectSameScores(out, job);
        expect(new Engine(live, { shadow }).shadow).toBe(shadow);
      }
    });
  });
});
