import { parquetWriteBuffer } from 'hyparquet-writer';
import { expect, it, onTestFinished, vi } from 'vitest';
import { readListFile } from '../../../src/adapters/files/list-file.js';
import { save } from './fixtures.js';

const valuesIn = async (content: string | Buffer) =>
  (await readListFile(save(content))).map(({ value }) => value);

it.each([
  ['a separator at the end of each line', 'value,ttl,\n0012,7d,\nc2,,\n'],
  ['a header below a comment', '# From the bank\nvalue\n0012\nc2\n'],
  ['digits kept as text for a spreadsheet', '="0012"\nc2\n'],
  [
    'Parquet',
    Buffer.from(parquetWriteBuffer({ columnData: [{ name: 'value', data: ['0012', 'c2'] }] })),
  ],
])('reads %s', async (_, content) => {
  expect(await valuesIn(content)).toEqual(['0012', 'c2']);
});

it('passes over other columns, and says so', async () => {
  const warn = vi.spyOn(process, 'emitWarning').mockImplementation(() => {});
  onTestFinished(() => warn.mockRestore());
  expect(await valuesIn('Sender,value\nops,c1\n')).toEqual(['c1']);
  expect(warn.mock.calls[0][0]).toContain('not "Sender"');
});

it.each([
  ['value,Expires\nc1,2026-03-01\n', /"Expires".*"ttl"/],
  ['c1\n4.11111E+15\n', /line 2.*rounded by a spreadsheet/],
  ['value;note\n4,11111E+15;stolen\n', /line 2.*rounded by a spreadsheet/],
  ['card,note\nc1,stolen\n', /needs the column "value"/],
])('refuses %j', async (content, message) => {
  await expect(valuesIn(content)).rejects.toThrow(message);
});
