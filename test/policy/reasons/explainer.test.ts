import { describe, expect, it } from 'vitest';
import { blankBatch, sliceBatch } from '../../../src/domain/batch.js';
import { fieldMapping } from '../../../src/domain/fields.js';
import { categoryCode } from '../../../src/features/category-code.js';
import { FeatureEngine } from '../../../src/features/feature-engine.js';
import { EVEN_EDGES, featureSettings, planFeatures } from '../../../src/features/plan.js';
import type { Model } from '../../../src/models/model.js';
import { createExplainer } from '../../../src/policy/reasons/explainer.js';

const fields = fieldMapping.parse({
  numbers: ['lat', 'long', 'balance'],
  categories: ['type'],
  derived: { left: 'tx.balance - tx.amount' },
});
const add = [
  { kind: 'clock', parts: ['night', 'weekend'] },
  { kind: 'risk', entity: 'merchant', spans: ['7d'], stats: ['matureCount'] },
];
const plan = planFeatures(fields, featureSettings.parse({ add }), EVEN_EDGES);
const { columns } = new FeatureEngine(plan);
const names = columns.map(({ name }) => name);

/** One stump for each named feature, which adds its weight whatever the value. 2 is usual. */
function explainerOf(weights: Record<string, number>) {
  const trees = Object.entries(weights).map(([name, value]) => ({
    ...{ value: 0, cover: 2, feature: names.indexOf(name), test: 0, missing: 'left', gain: 1 },
    left: { value, cover: 1 },
    right: { value, cover: 1 },
  }));
  const reference = { bins: [categoryCode('CASH')], shares: [0.08, 0.92], missing: 0 };
  const hours = { ...reference, kind: 'number', bins: [9.5] };
  const model = {
    encoder: columns.map((column) => ({ ...column, centre: 2 })),
    classifiers: [{ kind: 'trees', weight: 1, base: 0, trees }],
    reference: { features: names.map((name) => (name === 'time.hour' ? hours : reference)) },
  };
  return createExplainer({ plan, model: model as unknown as Model }, columns);
}

function payments(value: number, { type = 'CASH', card = 'c' as string | null, rows = 1 } = {}) {
  const transactions = blankBatch(fields, rows);
  transactions.times.fill(Date.UTC(2018, 3, 21, 3, 6));
  transactions.amounts.fill(912);
  transactions.numbers.balance.fill(12345678.91);
  transactions.entities.card.fill(card);
  transactions.entities.merchant.fill('m');
  transactions.categories.type.fill(type);
  const values = Float32Array.from({ length: rows * names.length }, (_, at) =>
    names[at % names.length] === 'type' ? categoryCode(type) : value,
  );
  return { transactions, features: { rows, width: names.length, values } };
}

const reasonFor = (name: string, ...payment: Parameters<typeof payments>) =>
  explainerOf({ [name]: 1 })(payments(...payment), 0)[0];

describe('reasons', () => {
  it.each([
    ['amount', 912, 'amount is 912.00, against a median of 2.00 across all payments'],
    ['balance', 12345678.91, 'balance is 12345678.91, against a median of 2 across all payments'],
    ['left', NaN, 'left is missing'],
    [
      'time.hour',
      3.1,
      'the payment was made at 03:06 UTC, and only 8% of all payments come between 00:00 and 09:30',
    ],
    ['card.amountRatio.30d', 11.2, "amount 912.00 is 11× this card's 30-day mean of 81.43"],
    [
      'card.count.1h',
      9,
      'this card had 9 payments in the last hour, counting this one, against a median of 2 across all cards',
    ],
    [
      'card.sinceLast',
      200,
      "this card's last payment was 3 minutes ago, against a median of 2 seconds across all cards",
    ],
    ['card.sinceLast', NaN, 'this card has no recent payment before this one'],
    [
      'card.cleared.trend.1d.30d',
      3.14,
      "payments in the last day average 3.1× this card's 30-day mean for cleared payments",
    ],
    // The window of `frauds` is its span and the label delay.
    [
      'merchant.frauds.7d',
      3,
      "3 of this merchant's payments in the last 14 days were reported as fraud",
    ],
  ])('put %s = %s into words', (name, value, text) => {
    expect(reasonFor(name, value).text).toBe(text);
  });

  it('have words of their own for every kind of feature, known or missing', () => {
    for (const name of names.filter((each) => each.includes('.'))) {
      for (const value of name.startsWith('time.') ? [0, 1] : [0, 1, NaN]) {
        const { feature, text } = reasonFor(name, value);
        expect(feature).toBe(name);
        expect(text).not.toContain(name);
        expect(text).not.toMatch(/NaN|undefined|\b0[ -]day/);
      }
    }
  });

  it('give the value and what is usual, without the noise of a float32', () => {
    expect(reasonFor('card.mean.7d', 10.12)).toMatchObject({ value: 10.12, usual: 2 });
    expect(reasonFor('card.mean.7d', NaN)).toMatchObject({ value: null, usual: 2 });
  });

  it("show a category's text and never its code", () => {
    const text = 'type is "CASH", as in 8% of all payments';
    expect(reasonFor('type', 0)).toEqual({ feature: 'type', value: null, usual: null, text });
    expect(reasonFor('type', 0, { type: 'a\nb' }).text).toBe(
      'type is "a\\nb", which is not a common one',
    );
  });

  it('do not speak of a card that the payment lacks', () => {
    expect(reasonFor('card.count.1h', NaN, { card: null }).text).toBe('the payment names no card');
  });

  const featuresOf = (weights: Record<string, number>) =>
    explainerOf(weights)(payments(5), 0).map(({ feature }) => feature);

  it('merge the features of one topic, which then weigh together', () => {
    const weights = { amount: 2, 'card.amountRatio.30d': 3, 'merchant.frauds.7d': 4 };
    expect(featuresOf(weights)).toEqual(['card.amountRatio.30d', 'merchant.frauds.7d']);
  });

  it('are at most three, and leave out what lowered the score or barely raised it', () => {
    expect(featuresOf({ lat: 1, long: 2, left: 3, type: 4 })).toEqual(['type', 'left', 'long']);
    expect(featuresOf({ amount: 5, lat: -9, long: 0.1 })).toEqual(['amount']);
    expect(featuresOf({ amount: -1 })).toEqual([]);
  });

  it('leave out what tells nothing: a usual value, an ordinary ratio, no known fraud', () => {
    const featuresAt = (value: number, name: string) =>
      explainerOf({ [name]: 3, amount: 1 })(payments(value), 0).map(({ feature }) => feature);
    expect(featuresAt(14, 'time.hour')).toEqual(['amount']);
    expect(featuresAt(2, 'card.count.1h')).toEqual(['amount']);
    expect(featuresAt(1.1, 'card.trend.1d.30d')).toEqual(['amount']);
    expect(featuresAt(0, 'merchant.frauds.7d')).toEqual(['amount']);
    expect(featuresAt(7 * 86_400, 'card.sinceLegitimate')).toEqual(['amount']);
  });

  it('do not average one payment, or say its amount twice', () => {
    const reasons = explainerOf({ 'card.mean.1h': 3, amount: 1 })(payments(1), 0);
    expect(reasons.map(({ feature }) => feature)).toEqual(['amount']);
  });

  it('call a refund a refund', () => {
    const refund = payments(-3.5);
    refund.transactions.amounts.fill(-35);
    expect(explainerOf({ 'card.amountRatio.30d': 1 })(refund, 0)[0].text).toBe(
      "this refund of 35.00 is 3.5× this card's 30-day mean of 10.00",
    );
  });

  it('are the same for a row in any batch', () => {
    const explain = explainerOf({ amount: 1, 'card.count.1h': 2 });
    const batch = payments(7, { rows: 3 });
    batch.features.values.fill(1, 0, 2 * names.length);
    const alone = { ...payments(7), transactions: sliceBatch(batch.transactions, 2, 3) };
    expect(explain(batch, 0)).not.toEqual(explain(alone, 0));
    expect(explain(batch, 2)).toEqual(explain(alone, 0));
  });
});
