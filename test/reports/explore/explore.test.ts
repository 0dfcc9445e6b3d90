import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { explore } from '../../../src/app/explore.js';
import { describeWithData } from '../../support/data.js';
import { scratchFolder } from '../../support/scratch.js';

async function explored(lines: string[], settings = {}) {
  const folder = scratchFolder();
  const [file, out] = [join(folder, 'payments.csv'), join(folder, 'report.html')];
  writeFileSync(file, lines.join('\n'));
  return { ...(await explore(file, { out, settings })), html: readFileSync(out, 'utf8') };
}

it('counts days in the time zone, categories and missing values, and shows no card', async () => {
  const fields = { entities: ['card'], numbers: ['age'], categories: ['channel'] };
  const found = await explored(
    [
      'time,card,amount,age,channel,label',
      '2024-01-01T10:00:00Z,4000123412349876,10,30,web,0',
      '2024-01-01T23:30:00Z,4000123412349876,-20,,web,1',
      '2024-01-02T10:00:00Z,,30,,shop,0',
      '2024-01-02T11:00:00Z,4000123412340000,40,50,,',
    ],
    { fields, features: { timeZone: 'Europe/Paris' } },
  );
  expect(found).toMatchObject({
    balance: { rows: 4, legitimate: 2, fraud: 1, unlabelled: 1 },
    days: [
      { day: '2024-01-01', rows: 1, fraud: 0 },
      { day: '2024-01-02', rows: 3, fraud: 1, quartiles: [20_700, 39_600, 41_400] },
    ],
    amounts: { legitimate: { mean: 20 }, fraud: { mean: -20 }, unlabelled: { mean: 40 } },
    numbers: [{ missing: 0 }, { column: 'age', missing: 2, summary: { mean: 40 } }],
    categories: [{ missing: 1, commonest: [{ value: 'web', rows: 2, fraud: 1 }, { rows: 1 }] }],
    entities: [{ column: 'card', missing: 1, distinct: 2 }],
  });
  expect(JSON.stringify(found)).not.toContain('4000123412349876');
  expect(found.html).not.toMatch(/NaN|undefined/);
});

it('reports on a single row with no label', async () => {
  const { balance, numbers, html } = await explored(['time,amount', '2024-01-01T10:00:00Z,0']);
  expect(balance).toMatchObject({ rows: 1, unlabelled: 1 });
  expect(numbers[0].correlation).toBeNull();
  expect(html).toContain('Transactions by day');
  expect(html).not.toMatch(/Frauds by day|Correlation|NaN|undefined/);
});

it('refuses a report that cannot be written before it reads a row', async () => {
  const folder = scratchFolder();
  const file = join(folder, 'payments.csv');
  writeFileSync(file, 'time,amount\n2024-01-01T10:00:00Z,1');
  const steps: string[] = [];
  const options = {
    out: join(folder, 'no', 'a.html'),
    progress: (step: string) => steps.push(step),
  };
  await expect(explore(file, options)).rejects.toThrow('its folder does not exist');
  expect(steps).toEqual([]);
});

describeWithData('exploring the ULB payments', (data) => {
  it('gives the known figures of the whole set', async () => {
    const near = (value: number) => expect.closeTo(value, 2);
    const found = await explore(join(data, 'ulb/time-amount-class.csv.gz'));
    expect(found).toMatchObject({
      balance: { rows: 284_807, fraud: 492 },
      days: [
        { rows: 144_787, quartiles: [38_432, 54_689, 70_977] },
        { rows: 140_020, quartiles: [37_843, 53_425, 68_183] },
      ],
      bucketEdges: [38_137, 54_057, 69_580],
      amounts: { legitimate: { mean: near(88.29) }, fraud: { mean: near(122.21) } },
      numbers: [{ summary: { skewness: near(16.98), excessKurtosis: near(845.09) } }],
    });
    expect(Object.values(found.amounts).map(({ quartiles }) => quartiles[1])).toEqual([22, 9.25]);
  });
});
