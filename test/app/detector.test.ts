import { join } from 'node:path';
import { expect, inject, it } from 'vitest';
import { millis } from '../../src/domain/duration.js';
import { FRAUD } from '../../src/domain/label.js';
import { createDetector } from '../../src/index.js';
import { itemsOf, payment } from '../server/serve.js';
import { scoreOffline, smallBundle, smallDataset } from '../support/samples.js';

async function bundleFolder() {
  await smallBundle();
  return join(inject('runFolder'), 'small-bundle');
}

it('gives the results of `score`, with labels that name only an id', async () => {
  const [bundle, dataset] = [await smallBundle(), smallDataset(2)];
  const detector = await createDetector({ bundle: await bundleFolder() });
  const rows = [];
  for await (const { transactions, labels } of dataset.batches()) {
    for (const [row, item] of itemsOf(transactions).entries()) {
      const { id, score, anomaly, action } = await detector.decide(item);
      rows.push([id, score, anomaly, Number(action !== 'allow')]);
      if (labels[row] !== FRAUD) continue;
      const labelledAt = new Date(item.time + millis(bundle.plan.labelDelay));
      await detector.label({ transactionId: id, fraud: true, labelledAt });
    }
  }
  expect(rows).toEqual(await scoreOffline(dataset, bundle));
});

it('applies rules in the order of the calls, and counts a repeat once', async () => {
  const text = `rules: [{ name: burst, when: 'features["card.count.1h"] >= 3', action: block }]`;
  const detector = await createDetector({ bundle: await bundleFolder(), rules: { text } });
  const answers = await Promise.all([...'aabc'].map((id) => detector.decide(payment({ id }))));
  expect(answers.map(({ rules }) => rules)).toEqual([[], [], [], ['burst']]);
  expect(answers[1]).toEqual(answers[0]);
});

it('counts a label with no time from the next payment on, until it is corrected', async () => {
  const text = `rules: [{ name: known, when: 'features["card.frauds.7d"] > 0', action: block }]`;
  const detector = await createDetector({ bundle: await bundleFolder(), rules: { text } });
  const rulesAt = async (second: number) =>
    (await detector.decide(payment({ id: second, time: 1524312000 + second }))).rules;
  expect(await rulesAt(1)).toEqual([]);
  expect(await detector.label({ transactionId: 1, fraud: true })).toBe(true);
  expect(await rulesAt(2)).toEqual(['known']);
  await detector.label({ transactionId: 1, fraud: false });
  expect(await rulesAt(3)).toEqual([]);
  expect(await detector.label({ transactionId: 'other', fraud: true })).toBe(false);
});

it('names the bad field of a payment, and goes on', async () => {
  const detector = await createDetector({ bundle: await bundleFolder() });
  await expect(detector.decide(payment({ amount: NaN }))).rejects.toThrow('field "amount"');
  expect((await detector.decide(payment())).id).toBe('p1');
});
