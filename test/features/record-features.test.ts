import { expect, it } from 'vitest';
import { blankBatch } from '../../src/domain/batch.js';
import { HOUR } from '../../src/domain/duration.js';
import { fieldMapping } from '../../src/domain/fields.js';
import { featureEngine, featuresWith } from '../support/features.js';

function compute(
  mapping: object,
  columns: Record<string, (number | string | null)[]>,
  settings = {},
) {
  const fields = fieldMapping.parse({ entities: ['card'], ...mapping });
  const batch = blankBatch(fields, Object.values(columns)[0]!.length);
  batch.entities.card!.fill('c');
  const targets = {
    time: batch.times,
    amount: batch.amounts,
    ...batch.numbers,
    ...batch.categories,
  };
  for (const [name, values] of Object.entries(columns)) Object.assign(targets[name], values);
  return featuresWith(featureEngine(settings, fields), [], batch);
}

it('works out derived fields, and leaves them missing where they cannot be', () => {
  const derived = {
    left: 'tx.balance - tx.amount * 2',
    share: 'tx.amount / tx.balance',
    emptied: 'tx.type == "CASH" && tx.balance == 0',
  };
  const features = compute(
    { numbers: ['balance'], categories: ['type'], derived },
    { amount: [5, 5, 5], balance: [20, 0, NaN], type: ['CARD', 'CASH', null] },
  );
  expect(features).toMatchObject({
    left: [10, -10, NaN],
    share: [0.25, NaN, NaN],
    emptied: [0, 1, 0],
  });
});

it.each([
  ['tx.amont + 1', /fields.derived.bad: .*amont/],
  ['tx.amount +', /fields.derived.bad: /],
  ['tx.card', /must give a number or a bool/],
])('refuses the derived field %s', (bad, message) => {
  expect(() => compute({ derived: { bad } }, { amount: [1] })).toThrow(message);
});

//  hour   0       1        2         1.5
//         Paris   nowhere  London    late, so it has no last place to go by
it("gives the distance and speed from the card's last place", () => {
  const features = compute(
    { numbers: ['lat', 'long'] },
    {
      time: [0, HOUR, 2 * HOUR, 1.5 * HOUR],
      lat: [48.857, NaN, 51.507, 0],
      long: [2.352, NaN, -0.128, 0],
    },
  );
  expect(features['card.distance']).toEqual([NaN, NaN, expect.closeTo(343.5, 0), NaN]);
  expect(features['card.speed']![2]).toBeCloseTo(171.8, 0);
});

it('keeps only the features that are named, with the values that they had', () => {
  const columns = { time: [0, HOUR], amount: [4, 6] };
  const only = ['card.sum.1d', 'amount'];
  expect(compute({}, columns, { only })).toEqual({ amount: [4, 6], 'card.sum.1d': [4, 10] });
  expect(() => compute({}, columns, { only: ['card.sum.2d'] })).toThrow(/names card.sum.2d/);
});

it('has 15 features in the handbook set', () => {
  expect(featureEngine({ set: 'handbook' }).columns).toHaveLength(15);
});
