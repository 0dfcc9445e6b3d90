import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { readLabelFile } from '../../../src/adapters/files/label-file.js';
import { defaultFields } from '../../support/samples.js';
import { scratchFolder } from '../../support/scratch.js';

function read(text: string, columns = {}) {
  const path = join(scratchFolder(), 'labels');
  writeFileSync(path, text);
  return readLabelFile(path, defaultFields, 'Europe/Berlin', columns);
}
const rowsOf = async (...given: Parameters<typeof read>) =>
  (await read(...given)).rows.map((row) => Object.values(row));

it('reads verdicts and their times as in any file', async () => {
  const text = 'Transaction ID;Fraud;labelled_at\n007;yes;01/02/2026\n8;0;25/02/2026\n9;;\n10;1;\n';
  expect(await rowsOf(text)).toEqual([
    ['007', true, Date.UTC(2026, 0, 31, 23)],
    ['8', false, Date.UTC(2026, 1, 24, 23)],
    ['10', true, null],
  ]);
  expect((await read(text)).blank).toBe(1);
  const json = '{"transactionId":12345678901234567891,"fraud":true,"labelledAt":1772445600}\n';
  expect(await rowsOf(json)).toEqual([['12345678901234567891', true, 1772445600_000]]);
});

it('takes a file with no verdicts for chargebacks, unless a column may hold them', async () => {
  expect(await rowsOf('id,reason\na,10.4\n')).toEqual([['a', true, null]]);
  const unclear = 'id,confirmed\na,no\n';
  await expect(read(unclear)).rejects.toThrow(/"confirmed": this may be the verdict/);
  expect(await rowsOf(unclear, { labelColumn: 'confirmed' })).toEqual([['a', false, null]]);
  expect(await rowsOf(unclear, { allFraud: true })).toEqual([['a', true, null]]);
});

it.each([
  ['ref,fraud\na,1\n', /no column "transactionId".*--id-column/],
  ['id,fraud\na,1\nb,maybe\n', /line 3, column "fraud": "maybe" is not a label/],
  ['id,fraud\n,1\n', /line 2, column "id": an empty cell is not an id/],
  ['id,fraud,labelledAt\na,1,01/02/2026\n', /line 2, column "labelledAt"/],
])('names the place of what is wrong in %j', async (text, message) => {
  await expect(read(text)).rejects.toThrow(message);
});
