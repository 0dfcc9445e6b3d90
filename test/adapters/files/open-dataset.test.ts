import { appendFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { describe, expect, it } from 'vitest';
import { openDataset } from '../../../src/adapters/files/open-dataset.js';
import { scratchFolder } from '../../support/scratch.js';
import { mapping, read, refusal, rowsOf, save } from './fixtures.js';

const manyRows = (row) => Array.from({ length: 20_000 }, (_, index) => row(index)).join('');

describe('reading a file', () => {
  it('gives every field of the default layout, with long ids exact', async () => {
    const rows = await read(
      'id,time,card,merchant,amount,label\n' +
        '9007199254740993,2024-03-01T08:15:00Z,0012,"Smith, ""Jones""",-12.5,1\n' +
        'b,2024-03-01 08:15:01,4000123412341234567,,3,',
    );
    const time = Date.UTC(2024, 2, 1, 8, 15);
    expect(rows).toEqual([
      {
        id: '9007199254740993',
        time,
        card: '0012',
        merchant: 'Smith, "Jones"',
        amount: -12.5,
        label: 1,
        position: 0,
      },
      {
        id: 'b',
        time: time + 1000,
        card: '4000123412341234567',
        merchant: null,
        amount: 3,
        label: -1,
        position: 1,
      },
    ]);
  });

  it('sorts by time across chunks, and keeps ties in the order of the file', async () => {
    const dataset = await openDataset(
      save(`time,amount\n${manyRows((i) => `${9 - (i % 3)},${i}\n`)}`),
    );
    const rows = await rowsOf(dataset);
    expect(dataset).toMatchObject({ size: 20_000, firstTime: 7000, lastTime: 9000 });
    expect(rows).toHaveLength(20_000);
    expect(rows).toEqual(rows.toSorted((a, b) => a.time - b.time || a.position - b.position));
    expect(rows.every((row) => row.id === `${row.amount}` && row.position === row.amount)).toBe(
      true,
    );
    expect(await rowsOf(dataset)).toEqual(rows);
  });

  it('ties row numbers to the content, however it is saved', async () => {
    const prefix = async (content) => (await openDataset(save(content))).idPrefix;
    const plain = await prefix('time,card,amount\n1,a,2.5\n');
    expect(plain).toMatch(/^[0-9a-f]{12}$/);
    expect(await prefix(gzipSync('time;card;amount\r\n1;a;2,5\r\n'))).toBe(plain);
    expect(await prefix('time,card,amount\n1,b,2.5\n')).not.toBe(plain);
    expect(await prefix('id,time,amount\nx,1,2.5\n')).toBeNull();
  });

  it("looks for a field's source first and its own name second", async () => {
    const options = mapping({ time: 'at', amount: 'total', entities: { card: 'pan' } });
    expect(await read('time,amount,total,card\n1,2,3,c\n', options)).toMatchObject([
      { time: 1000, amount: 3, card: 'c' },
    ]);
  });

  it('counts lines through quoted line breaks and empty rows, across chunks', async () => {
    const rows = manyRows((i) => `${i},"two\r\nlines",1\r\n,,\r\n`);
    expect(await refusal(`time,card,amount\r\n${rows}1,c,x\r\n`)).toContain('line 60002,');
  });

  it('reports its progress', async () => {
    const counts = [];
    await read('time,amount\n1,1\n2,2\n', { progress: (_, done) => counts.push(done) });
    expect(counts.at(-1)).toBe(2);
  });
});

describe('a file that cannot be read', () => {
  const header = 'id,time,amount,label\n';

  it.each([
    ['an empty file', '\n', /payments.csv: the file is empty/],
    ['a header alone', header, /a header but no rows/],
    ['a short row', `${header}a,1,2\nb,1,2,0\n`, /line 2: the row has 3 cells and the header 4/],
    ['a long row', `${header}a,1,2,0\nb,1,2,500,0\n`, /line 3: the row has 5 cells.*quotes/],
    ['an unclosed quote', `${header}a,"1,2,0\nb,1,2,0\n`, /line 2, column "time": a quote opens/],
    ['text after a quote', `${header}"a"b,1,2,0\n`, /line 2, column "id": a quote opens/],
    ['a bad amount', `${header}a,1,0x1F,0\n`, /line 2, column "amount": "0x1F" is not a number/],
    ['no amount', `${header}a,1,,0\n`, /line 2, column "amount": an empty cell/],
    ['no id', `${header},1,2,0\n`, /line 2, column "id": an empty cell/],
    ['a bad label', `${header}a,1,2,2\n`, /line 2, column "label": "2" is not a label/],
    ['a rounded id', `${header}2.29E+15,1,2,0\n`, /column "id".*rounded by a spreadsheet/],
    ['a repeated column', 'time,amount,amount\n1,2,3\n', /"amount": two columns/],
    ['an unknown layout', 'when,total\n1,2\n', /The header has "when", "total".*fields:/],
    ['a truncated gzip', gzipSync(`${header}a,1,2,0\n`).subarray(0, -9), /stops short/],
    ['a workbook', Buffer.from('504b030414000600', 'hex'), /Excel workbook/],
  ])('is refused for %s', async (_, content, message) => {
    expect(await refusal(content)).toMatch(message);
  });

  it('lists the header when a mapped column is missing', async () => {
    expect(await refusal(`${header}a,1,2,0\n`, mapping({ entities: { card: 'pan' } }))).toMatch(
      /no column "pan" or "card". The header has "id", "time", "amount", "label".*fields.entities/,
    );
  });

  it('never lets the label in as an input under another spelling', async () => {
    const options = mapping({ numbers: ['Label'] });
    expect(await refusal(`${header}a,1,2,0\n`, options)).toContain('this is the label');
  });

  it('tells a missing file from a folder', async () => {
    const folder = scratchFolder();
    await expect(openDataset(join(folder, 'none.csv'))).rejects.toThrow('no such file');
    await expect(openDataset(folder)).rejects.toThrow('is a folder');
  });

  it('is refused once it has changed since it was checked', async () => {
    const dataset = await openDataset(save('time,amount\n5,1\n'));
    appendFileSync(dataset.name, '1,1\n');
    await expect(rowsOf(dataset)).rejects.toThrow('changed while in use');
  });
});
