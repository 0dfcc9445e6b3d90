import { expect, it } from 'vitest';
import { checkSettings } from '../../../src/config/load-settings.js';
import type { SettingsInput } from '../../../src/config/settings.js';
import { nextPlan, unusedFields } from '../../../src/training/retraining/next-plan.js';

const live = nextPlan(
  null,
  checkSettings({
    fields: { numbers: ['balance'], derived: { left: 'tx.balance - tx.amount' } },
    features: { set: 'fields', labelDelay: '3d', only: ['amount', 'left'] },
  }),
);
const after = (input: SettingsInput) => nextPlan(live, checkSettings(input));

it('drops nothing of the live bundle for a config that is silent, or only says where fields are', () => {
  expect(after({})).toEqual(live);
  expect(after({ fields: { id: 'paymentId' } })).toEqual(live);
});

it('changes only what the config chooses', () => {
  expect(after({ features: { labelDelay: '1d' } })).toEqual({ ...live, labelDelay: '1d' });
  const plan = after({ features: { set: 'handbook' } });
  expect(plan).toMatchObject({ fields: live.fields, labelDelay: '3d' });
  expect(plan.declarations).not.toEqual(live.declarations);
  expect(plan.only).toBeUndefined();
});

it('takes a setting that is given, even at its default and after a second check', () => {
  const given = checkSettings({ features: { labelDelay: '7d' } });
  expect(after(given)).toEqual({ ...live, labelDelay: '7d' });
  expect(after(checkSettings({}))).toEqual(live);
  expect(after({ features: { ...checkSettings({}).features } })).toEqual(live);
});

it('names a field of the config that history cannot have', () => {
  const { fields } = checkSettings({ fields: { numbers: ['balance', 'age'] } });
  expect(unusedFields(after({ fields }), fields)).toEqual(['age']);
});

it('goes back to the defaults when told not to keep features', () => {
  const plan = after({ retrain: { keepFeatures: false } });
  expect(plan).toMatchObject({ fields: live.fields, labelDelay: '7d' });
  expect(plan.declarations.map(({ kind }) => kind)).toContain('window');
});
