import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { openDataset } from '../../../src/adapters/files/open-dataset.js';
import { recogniseLayout } from '../../../src/adapters/files/recognise-layout.js';
import { describeWithData } from '../../support/data.js';
import { rowsOf } from './fixtures.js';

const recognise = (header) => recogniseLayout({ path: 'payments.csv', header: header.split(',') });

describe('recognising a layout', () => {
  it('gives the default layout only the entities that the file has', async () => {
    expect((await recognise('time,amount,card')).entities).toEqual({ card: 'card' });
    expect(await recognise('id,time,amount')).toMatchObject({ timeUnit: 'auto', label: 'label' });
  });

  it('prefers the preset that explains more of the header', async () => {
    const components = Array.from({ length: 28 }, (_, index) => `V${index + 1}`);
    expect((await recognise('Time,Amount,Class')).label).toBe('Class');
    expect(Object.keys((await recognise(`Time,${components},Amount`)).numbers)).toEqual(components);
  });

  it('leaves out a column that gives the label away', async () => {
    const fields = await recognise(
      'tx datetime,customer id,terminal id,tx amount,TX_FRAUD_SCENARIO',
    );
    expect(fields.label).toBe('TX_FRAUD');
    expect(JSON.stringify(fields)).not.toContain('SCENARIO');
  });
});

describeWithData('the public data sets', (folder) => {
  it.each([
    [
      'ulb/creditcard-sample.csv.gz',
      20_913,
      492,
      { time: 4000, amount: 4.99, V1: 1.22965763450793 },
    ],
    ['ulb/time-amount-class.csv.gz', 284_807, 492, { time: 0, amount: 149.62 }],
    ['paysim/paysim-sample.csv.gz', 51_392, 1392, { time: 3_600_000 }],
    [
      'sparkov/fraud-train-head.csv.gz',
      2001,
      0,
      { card: '2703186189652095', merchantLat: 36.011293 },
    ],
  ])('reads all of %s', { timeout: 60_000 }, async (file, size, frauds, first) => {
    const rows = await rowsOf(await openDataset(join(folder, file)));
    expect(rows.length).toBe(size);
    expect(rows.filter((row) => row.label === 1).length).toBe(frauds);
    expect(rows[0]).toMatchObject(first);
  });

  it('reads all of the Handbook', async () => {
    expect(await openDataset(join(folder, 'handbook/transactions.csv.gz'))).toMatchObject({
      size: 1_504_628,
      firstTime: Date.UTC(2018, 3, 1, 0, 0, 31),
      idPrefix: null,
    });
  });

  it('refuses card numbers that a spreadsheet has rounded', async () => {
    await expect(openDataset(join(folder, 'sparkov/saved-by-excel.csv'))).rejects.toThrow(
      'line 2, column "cc_num": "2.29E+15" was rounded by a spreadsheet',
    );
  });
});
