import { describe, expect, it } from 'vitest';
import { fieldMapping } from '../../src/domain/fields.js';
import { LEGITIMATE, UNKNOWN } from '../../src/domain/label.js';
import { noProgress } from '../../src/domain/progress.js';
import { featureSettings } from '../../src/features/plan.js';
import { buildTrainingSet } from '../../src/training/training-set-builder.js';
import { countLabel } from '../../src/training/training-set.js';
import { featureEngine } from '../support/features.js';
import { batchOf, datasetOf } from '../support/samples.js';

const namesOf = (...given: Parameters<typeof featureEngine>) =>
  featureEngine(...given).columns.map(({ name }) => name);

describe('features.exclude', () => {
  it('leaves out features by name or pattern, and the state that only they read', () => {
    const exclude = ['amount', 'merchant.*'];
    expect(namesOf({ exclude })).toEqual(
      namesOf({}).filter((name) => name !== 'amount' && !name.startsWith('merchant.')),
    );
    expect([...featureEngine({ exclude }).limits.keys()]).toEqual(['card']);
  });

  it.each(['exclude', 'behaviour'])('refuses a name in %s that matches nothing', (setting) => {
    expect(() => featureEngine({ [setting]: ['card_count.1h'] })).toThrow(
      `features.${setting} names card_count.1h`,
    );
  });
});

describe('fields.recordOnly', () => {
  const mapped = { entities: ['card', 'email'], numbers: ['lat', 'long'], categories: ['gender'] };

  it('keeps fields out of the ready-made features', () => {
    const fields = fieldMapping.parse({ ...mapped, recordOnly: ['email', 'lat', 'gender'] });
    expect(namesOf({}, fields).filter((name) => /email|lat|gender|distance/.test(name))).toEqual(
      [],
    );
    expect(namesOf({}, fields)).toContain('long');
  });

  it('must name mapped fields', () => {
    expect(() => fieldMapping.parse({ ...mapped, recordOnly: ['sex'] })).toThrow(
      /recordOnly names .*sex/,
    );
  });
});

it('leaves old rows with no label unknown only if features.unlabelled says so', async () => {
  const dataset = datasetOf([batchOf([{ time: 0 }, { time: 1 }, { time: 2 }, { time: 1e10 }])]);
  for await (const { labels } of dataset.batches()) labels[0] = LEGITIMATE;
  const unknownWith = async (settings: object) => {
    const { set } = await buildTrainingSet(dataset, featureSettings.parse(settings), noProgress);
    return countLabel(set, UNKNOWN);
  };
  expect([await unknownWith({}), await unknownWith({ unlabelled: 'unknown' })]).toEqual([1, 3]);
});
