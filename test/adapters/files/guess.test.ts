import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { parse } from 'yaml';
import { guessMapping } from '../../../src/adapters/files/guess/guess-mapping.js';
import { configFor } from '../../../src/adapters/files/guess/write-config.js';
import { openDataset } from '../../../src/adapters/files/open-dataset.js';
import { openSource } from '../../../src/adapters/files/open-source.js';
import { checkSettings } from '../../../src/config/load-settings.js';
import { describeWithData } from '../../support/data.js';
import { scratchFolder } from '../../support/scratch.js';

type Layout = Record<string, (row: number) => string | number>;

const isFraud = (row: number) => row % 29 === 0;
const plain: Layout = { amount: (row) => (row * 37) % 101 };

function fileOf(layout: Layout) {
  const rows = Array.from({ length: 400 }, (_, row) =>
    Object.values(layout).map((cell) => cell(row)),
  );
  const path = join(scratchFolder(), 'export.csv');
  writeFileSync(path, [Object.keys(layout), ...rows].map((cells) => cells.join(';')).join('\n'));
  return path;
}

async function propose(path: string) {
  const config = configFor(await guessMapping(await openSource(path)), { origin: path, rest: [] });
  return { config, fields: checkSettings(parse(config)).fields! };
}

it('maps an export that it has never seen, and leaves out what it should', async () => {
  const { config, fields } = await propose(
    fileOf({
      'Payment Ref': (row) => `P${row}`,
      'Signup date': () => '2020-01-01 10:00',
      'Authorised at': (row) => `2024-03-${10 + (row % 9)} 12:${10 + (row % 50)}`,
      'Total (EUR)': (row) => `${(row * 37) % 101},50 €`,
      'Card type': (row) => ['debit', 'credit'][row % 2]!,
      'Card token': (row) => 4111111111111100 + (row % 60),
      'Shop name': (row) => `Shop ${row % 25}`,
      'Customer name': (row) => `Person ${row % 60}`,
      Contact: (row) => `p${row % 60}@example.com`,
      'Basket size': (row) => row % 7,
      MCC: (row) => 5400 + (row % 5),
      'Case state': (row) => (isFraud(row) ? 'lost' : ''),
      Recovered: (row) => (isFraud(row) ? 10 + row : 0),
      Chargeback: (row) => (isFraud(row) ? 'Yes' : 'No'),
    }),
  );
  expect(fields).toMatchObject({
    id: 'Payment Ref',
    time: 'Authorised at',
    amount: 'Total (EUR)',
    label: 'Chargeback',
  });
  expect(fields.entities).toEqual({ card: 'Card token', merchant: 'Shop name', email: 'Contact' });
  expect(fields.numbers).toEqual({ basketSize: 'Basket size' });
  expect(fields.categories).toEqual({ cardType: 'Card type', MCC: 'MCC' });
  expect(config).toMatch(
    /"Customer name": a personal detail[^]*"Recovered": it alone predicts the label/,
  );
});

it.each<[string, Layout]>([
  ['a date and a clock', { Date: () => '14/03/2024', Time: () => '9:05' }],
  ['a packed date and clock', { TXN_DATE: () => 20240314, TXN_TIME: () => 90500 }],
  [
    'year, month, day and a clock',
    { Year: () => 2024, Month: () => 3, Day: () => 14, Time: () => '09:05' },
  ],
  [
    'five numbers',
    { year: () => 2024, month: () => 'March', day: () => 14, hour: () => 9, minute: () => 5 },
  ],
  ['epoch seconds', { created: () => Date.UTC(2024, 2, 14, 9, 5) / 1000 }],
])('finds a time given as %s', async (_, time) => {
  const path = fileOf({ ...time, ...plain });
  const { firstTime } = await openDataset(path, await propose(path));
  expect(firstTime).toBe(Date.UTC(2024, 2, 14, 9, 5));
});

const cycle = (stem: string, count: number) => (row: number) => `${stem}${row % count}`;
const unique = (stem: string) => cycle(stem, Infinity);
const money = (row: number) => `${(row * 37) % 101}.25`;
const moment = (row: number) => `2024-03-${10 + (row % 9)} 12:${10 + (row % 50)}:07`;

it.each<[string, Layout, object]>([
  [
    'Stripe',
    {
      id: unique('ch_'),
      'Created date (UTC)': moment,
      Amount: money,
      'Amount Refunded': (row) => row % 3,
      'Card ID': cycle('pm_', 300),
      'Card Last4': (row) => 4200 + (row % 60),
      'Card Exp Year': (row) => 2026 + (row % 4),
      'Card Fingerprint': cycle('f', 60),
      'Card Exp Month': (row) => 1 + (row % 12),
    },
    { id: 'id', amount: 'Amount', entities: { card: 'Card Fingerprint' }, numbers: {} },
  ],
  [
    'Adyen',
    {
      'Merchant Account': cycle('Shop', 15),
      'Psp Reference': (row) => 8815000000000000 + row,
      'Merchant Reference': cycle('order', 350),
      'Creation Date': moment,
      Amount: money,
      'Shopper Reference': cycle('s', 60),
    },
    { id: 'Psp Reference', entities: { card: 'Shopper Reference', merchant: 'Merchant Account' } },
  ],
  [
    'PayPal',
    {
      Date: () => '3/14/2024',
      Time: () => '09:05:00',
      Name: cycle('Person ', 60),
      Gross: money,
      'Shipping and Handling Amount': (row) => row % 5,
      'Transaction ID': unique('9X'),
    },
    {
      id: 'Transaction ID',
      amount: 'Gross',
      timeParts: { date: 'Date', clock: 'Time' },
      categories: {},
    },
  ],
  [
    'a bank',
    {
      Reference: cycle('R', 398),
      'Booking date': () => '14.03.2024',
      'Processing time': (row) => 60 + row,
      'Account name': cycle('Person ', 60),
      IBAN: cycle('DE', 60),
      Amount: money,
    },
    { id: 'id', time: 'Booking date', entities: { card: 'IBAN' }, categories: {} },
  ],
  [
    "IBM's card data",
    {
      User: (row) => row % 40,
      Card: (row) => row % 3,
      Year: () => 2002,
      Month: () => 9,
      Day: (row) => 1 + (row % 28),
      Time: () => '06:21',
      Amount: (row) => `$${row % 50 ? '' : '-'}${money(row)}`,
      'Use Chip': cycle('Way ', 3),
      'Merchant Name': cycle('-7276120921399160', 30),
      'Errors?': (row) => (row % 50 ? '' : 'Bad PIN'),
      'Is Fraud?': (row) => (isFraud(row) ? 'Yes' : 'No'),
    },
    {
      label: 'Is Fraud?',
      timeParts: { year: 'Year', month: 'Month', day: 'Day', clock: 'Time' },
      entities: { card: 'User', merchant: 'Merchant Name' },
      categories: { useChip: 'Use Chip', errors: 'Errors?' },
    },
  ],
  [
    'nested records',
    {
      'session.time': (row) => row % 90,
      timestamp: (row) => 1710407100 + row,
      'amount.value': money,
      'card.bin': (row) => 411100 + (row % 20),
      'customer.id': cycle('c', 60),
      'customer.prior_fraud': (row) => row % 2,
      label: (row) => Number(isFraud(row)),
    },
    {
      time: 'timestamp',
      amount: 'amount.value',
      label: 'label',
      entities: { card: 'customer.id' },
    },
  ],
])('maps the columns of %s, and then reads every row', async (_, layout, expected) => {
  const path = fileOf(layout);
  const { fields } = await propose(path);
  expect(fields).toEqual({ ...fields, ...expected });
  expect((await openDataset(path, { fields })).size).toBe(400);
});

it('says which column it cannot find', async () => {
  await expect(propose(fileOf({ ...plain, note: () => 'x' }))).rejects.toThrow(
    /no column looks like the time/,
  );
});

describeWithData('guessing the public layouts', (folder) => {
  it("finds Sparkov's fields and none of its people", async () => {
    const { fields } = await propose(join(folder, 'sparkov/fraud-train-head.csv.gz'));
    expect(fields).toMatchObject({
      id: 'trans_num',
      time: 'trans_date_trans_time',
      amount: 'amt',
      label: 'is_fraud',
    });
    expect(fields.entities).toEqual({ card: 'cc_num', merchant: 'merchant' });
    expect(Object.keys(fields.numbers)).toEqual([
      'lat',
      'long',
      'city_pop',
      'merchantLat',
      'merchantLong',
    ]);
    expect(fields.categories).toEqual({ category: 'category' });
  });

  it("finds PaySim's hours, and drops its flag", async () => {
    const { fields, config } = await propose(join(folder, 'paysim/paysim-sample.csv.gz'));
    expect(fields).toMatchObject({
      time: 'step',
      timeUnit: 'hours',
      label: 'isFraud',
      categories: { type: 'type' },
    });
    expect(Object.keys(fields.numbers)).toHaveLength(4);
    expect(config).toContain('"isFlaggedFraud": its name suggests');
  });
});

it('takes a column that is called the card, though the sample shows none twice', async () => {
  const path = fileOf({
    ...plain,
    time: (row) => 1_772_000_000 + 60 * row,
    card: (row) => `c${row}`,
  });
  const { entities, doubts } = await guessMapping(await openSource(path));
  expect(entities.card.name).toBe('card');
  expect(doubts.get('entities')).toContain('none turns up twice');
});

it('finds a time whose zone letters are ambiguous, and leaves reading to ask for the zone', async () => {
  const path = fileOf({ ...plain, paid: (row) => `2026-03-01 10:${10 + (row % 50)}:00 IST` });
  expect((await guessMapping(await openSource(path))).settings.time).toBe('paid');
  const { fields } = checkSettings({ fields: { time: 'paid', entities: {} } });
  await expect(openDataset(path, { fields })).rejects.toThrow('Set fields.timeZone');
});
