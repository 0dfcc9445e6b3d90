import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { init } from '../../src/app/init.js';
import { loadSettings } from '../../src/config/load-settings.js';
import { sample, save } from '../adapters/files/fixtures.js';
import { scratchFolder } from '../support/scratch.js';

async function proposalFor(file: string) {
  const out = scratchFolder();
  const proposal = await init(file, { out });
  const path = join(out, 'fraudline.yaml');
  return {
    ...proposal,
    ...loadSettings({ file: path, env: {} }),
    text: readFileSync(path, 'utf8'),
  };
}

function table(header: string, cells: (row: number) => unknown[]) {
  const time = (row: number) => new Date(Date.UTC(2026, 2, 1, row)).toISOString();
  const rows = Array.from({ length: 300 }, (_, row) => [
    time(row),
    10.5 + (row % 40),
    ...cells(row),
  ]);
  return save([`time,amount,${header}`, ...rows].join('\n'));
}

it.each<[string, object, string?]>([
  ['user-agent-as-card.csv', { entities: { card: 'entity_id', merchant: 'merchant' } }, 'entities'],
  [
    'user-beside-card.csv',
    {
      label: 'has_cbk',
      entities: { card: 'card_number', merchant: 'merchant_id', user: 'user_id' },
    },
  ],
  [
    'two-account-columns.csv',
    { label: 'Is Laundering', entities: { card: 'Account.0', merchant: 'Account.1' } },
    'label',
  ],
  ['currency-column.csv', { amount: 'converted_amount', numbers: {} }, 'amount'],
  [
    'lifecycle.csv',
    { id: 'transaction_id', filter: 'record.event_code == "AUTHORISATION"' },
    'filter',
  ],
  ['line-items.csv', { id: 'Id', amount: 'Total', filter: 'record.Total != ""' }, 'filter'],
  ['mostly-numeric-code.csv', { numbers: {}, categories: { source: 'source' } }],
  ['time-zone-column.csv', { zone: 'TimeZone', amountSign: 'negative' }, 'amountSign'],
  ['step-in-days.csv', { timeUnit: 'hours' }, 'time'],
  ['debit-credit.csv', { creditWhen: 'record["Transaction Type"] == "credit"' }, 'creditWhen'],
  [
    'signup-time.csv',
    {
      time: 'purchase_time',
      ages: ['signupAge'],
      entities: { device: 'device_id', ip: 'ip_address' },
    },
  ],
  ['packed-times-yy.csv', { timeFormat: 'yyMMddHHmmss' }, 'timeFormat'],
  ['date-and-clock.parquet', { timeParts: { date: 'date', clock: 'time' } }, 'time'],
  [
    'booked-later.csv',
    { time: 'creationdate', fraudWords: ['Chargeback'], legitimateWords: ['Settled'] },
    'label',
  ],
  ['till-export.csv', { amount: 'Gross Sales', entities: {} }, 'entities'],
  [
    'debezium-updates.jsonl',
    { time: 'created_at', entities: { card: 'card_id', merchant: 'merchant_id' } },
  ],
])('gets the roles of %s, and marks what it doubts', async (name, expected, doubted) => {
  const { fields, doubts, text } = await proposalFor(sample(name));
  expect(fields).toEqual({ ...fields, ...expected });
  if (doubted) expect(text).toContain(`# CHECK: ${doubts[doubted]}`);
});

it('takes emails and addresses as entities, and warns of what is known only afterwards', async () => {
  const { fields, leaks } = await proposalFor(
    table('card,ip,email,ip_country,decline_code,is_fraud', (row) => [
      ...[`c${row % 50}`, `10.0.0.${row % 90}`, `p${row % 70}@example.com`],
      ...[['FR', 'DE'][row % 2], row % 7 ? '' : 'do_not_honor', Number(row % 31 === 0)],
    ]),
  );
  expect(fields!.entities).toEqual({ card: 'card', email: 'email', ip: 'ip' });
  expect(fields!.categories).toEqual({ ip_country: 'ip_country' });
  expect(leaks).toEqual(['decline_code']);
});

it('finds the ends of a transfer, and takes blank labels for unknown beside explicit ones', async () => {
  const { fields, features } = await proposalFor(
    table('Source,Target,Labels', (row) => [
      `S${row % 90}`,
      `T${row % 20}`,
      ['', 0, '', 0, 1][row % 5],
    ]),
  );
  expect(fields).toMatchObject({
    label: 'Labels',
    entities: { card: 'Source', merchant: 'Target' },
  });
  expect(features.unlabelled).toBe('unknown');
});

it('asks for what no file can tell, once the config is there to hold it', async () => {
  await expect(proposalFor(sample('debezium-base64.jsonl'))).rejects.toThrow('fields.base64Scale');
  await expect(proposalFor(sample('packed-times.csv'))).rejects.toThrow('fields.timeFrom');
});

it('does not write over the file that it reads', async () => {
  const out = scratchFolder();
  const file = join(out, 'fraudline.yaml');
  writeFileSync(file, 'time,amount\n2026-03-01,5\n');
  await expect(init(file, { out, force: true })).rejects.toThrow('would overwrite');
});
