import { beforeAll, expect, it } from 'vitest';
import { sliceBatch } from '../../src/domain/batch.js';
import type { Dataset } from '../../src/domain/dataset.js';
import { derivedFields, withDerived } from '../../src/domain/derived-fields.js';
import { fieldMapping } from '../../src/domain/fields.js';
import { pseudonymizer } from '../../src/domain/pseudonymize.js';
import { FeatureEngine } from '../../src/features/feature-engine.js';
import { LocalState } from '../../src/features/state/local-state.js';
import type { Bundle } from '../../src/models/bundle.js';
import { asScoredRows, createRig } from '../support/rig.js';
import { scoreOffline, smallDataset, trainSmall, transactionsOf } from '../support/samples.js';

const fields = fieldMapping.parse({
  entities: { card: 'card', merchant: 'merchant', bin: 'bin(card)' },
});

/** The simulator's payments, on card numbers of three issuers. */
const dataset: Dataset = {
  ...smallDataset(),
  fields,
  async *batches() {
    for await (const batch of smallDataset().batches()) {
      const { entities } = batch.transactions;
      const card = entities.card!.map((name) => {
        const number = Number(name!.replace(/\D/g, ''));
        return `41111${number % 3}${String(number).padStart(10, '0')}`;
      });
      const transactions = { ...batch.transactions, entities: { ...entities, card } };
      yield { ...batch, transactions: withDerived(transactions, derivedFields(fields)) };
    }
  },
};

let bundle: Bundle;

beforeAll(async () => {
  const add = [
    { kind: 'window', entity: 'bin', spans: ['30m'], stats: ['distinct'], of: 'card' },
    { kind: 'window', entity: 'merchant', spans: ['5m', '1d'], stats: ['count', 'max'] },
    { kind: 'window', entity: 'card', spans: ['1d'], name: 'tiny', where: 'tx.amount < 5' },
    { kind: 'window', entity: ['card', 'merchant'], spans: ['7d'], stats: ['count'] },
    { kind: 'firstSeen', entity: ['bin', 'merchant'], span: '2d' },
    { kind: 'lags', entity: 'card' },
  ] as never;
  // A linear model's score moves with every feature.
  bundle = await trainSmall(
    { features: { set: 'fields', add, behaviour: ['*'] }, model: { kind: 'logistic' } },
    dataset,
  );
});

it('gives the scores of a file on the stream, across restarts and with an entity key', async () => {
  const rig = await createRig(bundle, { worker: { batchSize: 400 } });
  const all = await transactionsOf(dataset);
  for (let start = 0; start < all.size; start += 2000) {
    const { stop } = rig.startWorker({ pseudonymize: pseudonymizer('k'.repeat(32)) });
    await rig.publisher.sendTransactions(sliceBatch(all, start, start + 2000));
    await rig.caughtUp();
    await stop();
  }
  const history = await rig.history();
  const engine = new FeatureEngine(bundle.plan);
  const { values, width } = engine.compute(
    all,
    new LocalState([...engine.limits.keys()]).load(all),
  );
  const differences = history.flatMap(({ features }, row) =>
    engine.columns.flatMap(({ name }, column) => {
      const [streamed, inFile] = [features[column], values[row * width + column]];
      return Object.is(streamed, inFile)
        ? []
        : `${name} of row ${row} is ${streamed}, not ${inFile}`;
    }),
  );
  expect(differences).toEqual([]);
  expect(asScoredRows(history, await rig.alerts())).toEqual(await scoreOffline(dataset, bundle));
  const bins = new Set(history.map(({ entities }) => entities.bin));
  expect(bins.size).toBe(3);
  expect(bins).not.toContain('411110');
});
