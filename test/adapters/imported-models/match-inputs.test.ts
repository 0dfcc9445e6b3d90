import { describe, expect, it } from 'vitest';
import { matchInputs } from '../../../src/adapters/imported-models/match-inputs.js';
import { fieldMapping } from '../../../src/domain/fields.js';
import { featureSettings } from '../../../src/features/plan.js';

const header = ['time', 'TX_AMOUNT', 'card', 'merchant', 'label', '3d secure', 'feature.old'];
const given = fieldMapping.parse({ amount: 'TX_AMOUNT' });

function match(name: string, categories: string[] | null = null, features = {}) {
  const table = { path: 'payments.csv', header };
  const settings = featureSettings.parse(features);
  const { fields, matches } = matchInputs([{ name, categories }], table, given, settings);
  return { ...matches[0], fields };
}

describe("a model's input", () => {
  it.each([
    ['TX_AMOUNT', 'amount', 'number'],
    ['amount', 'amount', 'number'],
    ['feature.amount', 'amount', 'feature'],
    ['card.mean.7d', 'card.mean.7d', 'feature'],
    ['feature_card_mean_7d', 'card.mean.7d', 'feature'],
  ])('named %s reads %s', (name, feature, saw) => {
    expect(match(name)).toMatchObject({ feature, saw, fields: given });
  });

  it('adds a field for a column that nothing maps, or maps as something else', () => {
    expect(match('3d_secure').fields.numbers).toEqual({ column_3d_secure: '3d secure' });
    expect(match('time').fields.numbers).toEqual({ time_2: 'time' });
    expect(match('merchant', ['a']).fields.categories).toEqual({ merchant_2: 'merchant' });
    expect(given.numbers).toEqual({});
  });

  it('that is a category of numbers reads the mapped category, however a file spells them', () => {
    const table = { path: 'payments.csv', header: [...header, 'mcc'] };
    const mapped = fieldMapping.parse({ amount: 'TX_AMOUNT', categories: ['mcc'] });
    const inputs = [{ name: 'mcc', categories: [5411, 5999] }];
    const { fields, matches } = matchInputs(inputs, table, mapped, featureSettings.parse({}));
    expect(fields).toEqual({ ...mapped, codes: ['mcc'] });
    expect(matches).toMatchObject([{ feature: 'mcc', categories: ['5411', '5999'] }]);
  });

  it('is refused by name, with the closest names, if it matches nothing', () => {
    expect(() => match('card.mean.7days')).toThrow('"card.mean.7days" (closest: "card.mean.7d"');
    expect(() => match('TX_AMT')).toThrow('"TX_AMT" (closest: "TX_AMOUNT"');
  });

  it("is never read from an export's column of a feature that we would not compute", () => {
    expect(() => match('feature.old')).toThrow('match no column');
  });

  it('is refused if it is the label, or if the settings leave it out', () => {
    expect(() => match('label')).toThrow('which is the label');
    expect(() => match('amount', null, { only: ['time.hour'] })).toThrow('leaves out');
  });
});
