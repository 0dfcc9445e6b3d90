import { gzipSync } from 'node:zlib';
import { describe, expect, it } from 'vitest';
import { mapping, read, refusal } from './fixtures.js';

const clean = 'time,merchant,amount,label\n2024-03-14 08:15:00,Zoë €,12.5,1\n2024-03-15,b,3,0\n';
const bytes = (text) => Buffer.from(text, 'latin1');

/** A file in which one column has the given cells, and whose other columns are harmless. */
function withColumn(name, cells, delimiter = ',') {
  const rows = cells.map((cell) => ({ time: 1, amount: 1, [name]: `"${cell}"` }));
  return [Object.keys(rows[0]), ...rows.map(Object.values)]
    .map((row) => row.join(delimiter))
    .join('\n');
}

async function column(name, cells, options?) {
  const rows = await read(withColumn(name, cells), options);
  return rows.toSorted((a, b) => a.position - b.position).map((row) => row[name]);
}

describe('a file as people save it', () => {
  it.each([
    ['a byte-order mark', `\uFEFF${clean}`],
    ['UTF-16', Buffer.from(`\uFEFF${clean}`, 'utf16le')],
    ['big-endian UTF-16 with no mark', Buffer.from(clean, 'utf16le').swap16()],
    ['Windows-1252', bytes(clean.replace('€', '\x80'))],
    ['a stray byte in UTF-8', Buffer.concat([bytes('Caf\xe9\n'), Buffer.from(clean)])],
    ['gzip under any name', gzipSync(clean)],
    ['Windows line ends', clean.replaceAll('\n', '\r\n')],
    ['old Mac line ends', clean.replaceAll('\n', '\r')],
    ['semicolons and decimal commas', `sep=;\n${clean.replaceAll(',', ';').replace('.', ',')}`],
    ['tabs', clean.replaceAll(',', '\t')],
    ['spaces around cells', clean.replaceAll(',', ' , ')],
    ['quotes around cells', clean.replace(/[^,\n]+/g, '"$&"')],
    ['a header in capitals', clean.replace(/.*/, (header) => header.toUpperCase())],
    ['title rows', `Payments, March,,\nFrom,2024-03-01\n\n${clean}`],
    ['empty rows', clean.replaceAll('\n', '\n\n,,,\n')],
  ])('reads the same with %s', async (_, content) => {
    expect(await read(content)).toEqual(await read(clean));
  });

  it('asks for the code page of text that is not Western', async () => {
    const content = bytes('time,amount,merchant\n1,1,\xc0\xef\xf2\xe5\xea\xe0\n');
    expect(await refusal(content)).toMatch(/line 2: .*fields.codePage/);
    const options = mapping({ entities: ['merchant'], codePage: 'windows-1251' });
    expect(await read(content, options)).toMatchObject([{ merchant: 'Аптека' }]);
  });

  it('reads labels in any usual spelling', async () => {
    const cells = ['1.0', 'true', 'Yes', '0.0', 'FALSE', 'n', '', 'NA'];
    expect(await column('label', cells)).toEqual([1, 1, 1, 0, 0, 0, -1, -1]);
  });

  it('keeps a card the same through pandas and spreadsheets', async () => {
    expect(await column('card', ['12.0', '=""0012""', 'NULL'])).toEqual(['12', '0012', null]);
  });
});

describe('numbers', () => {
  it.each([
    ['$1,234.50', 1234.5],
    ['1.234,50 €', 1234.5],
    ['1\u202f234,5', 1234.5],
    ["CHF 1'234.50", 1234.5],
    ['₹12,34,567', 1234567],
    ['0,125', 0.125],
    ['1.234', 1.234],
    ['-$5', -5],
    ['($5.00)', -5],
    ['5-', -5],
    ['−5', -5],
    ['1e3', 1000],
  ])('reads %s as %d', async (text, value) => {
    expect(await column('amount', [text])).toEqual([value]);
  });

  it('lets a later row settle the decimal mark', async () => {
    expect(await column('amount', ['1,234', '5.5'])).toEqual([1234, 5.5]);
    expect(await column('amount', ['1.234', '5,5'])).toEqual([1234, 5.5]);
  });

  it('asks when no row settles it', async () => {
    const question = /line 3, column "amount": "1.234" could have .*fields.decimalMark/;
    expect(await refusal(withColumn('amount', ['7', '1,234']))).toMatch(question);
    expect(await refusal(withColumn('amount', ['7', '1.234'], ';'))).toMatch(question);
    expect(await column('amount', ['1,234'], mapping({ decimalMark: 'comma' }))).toEqual([1.234]);
  });

  it('refuses a column that mixes the marks', async () => {
    expect(await refusal(withColumn('amount', ['1.5', '1,5']))).toMatch(/line 3.*earlier rows/);
  });

  it('leaves an optional number missing', async () => {
    expect(await column('age', ['', 'NaN', ' '], mapping({ numbers: ['age'] }))).toEqual([
      NaN,
      NaN,
      NaN,
    ]);
  });
});

describe('times', () => {
  it.each([
    '2024-03-14T13:05:00Z',
    '2024-03-14 13:05:00',
    '2024-03-14T14:05:00.000000+01:00',
    '2024-03-14 08:05:00-05',
    '2024/3/14 13:05',
    '14.03.2024 13:05',
    '3/14/24 1:05 PM',
    '14-Mar-2024 13:05:00',
    'March 14, 2024, 1:05 pm',
    'Thu, 14 Mar 2024 13:05:00 GMT',
    '20240314130500',
    '1710421500',
    '1710421500000',
    '1710421500000999999',
  ])('reads %s', async (text) => {
    expect(await column('time', [text])).toEqual([Date.UTC(2024, 2, 14, 13, 5)]);
  });

  it.each([
    ['2024-02-30 10:00:00', 'is not a time'],
    ['2024-02-01 25:00:00', 'is not a time'],
    ['2024-02-01 10:61:00', 'is not a time'],
    ['2024-02-01 1x:00:00', 'is not a time'],
    ['1969-12-31', 'between the years'],
    ['1.71042E+12', 'rounded by a spreadsheet'],
    ['45352.34375', "spreadsheet's day number"],
  ])('refuses %s', async (text, message) => {
    expect(await refusal(withColumn('time', [text]))).toContain(message);
  });

  it('uses the time zone only where no offset is written, also as the clocks change', async () => {
    const cells = [
      '2024-03-31 01:30:00',
      '2024-03-31 03:30:00',
      '2024-10-27 02:30:00',
      '2024-07-01T12:00Z',
    ];
    expect(await column('time', cells, { timeZone: 'Europe/Paris' })).toEqual(
      ['2024-03-31T00:30Z', '2024-03-31T01:30Z', '2024-10-27T00:30Z', '2024-07-01T12:00Z'].map(
        Date.parse,
      ),
    );
  });

  it('lets a later row, or else the mapping, settle whether the day comes first', async () => {
    const [march, august] = [Date.UTC(2020, 2, 8), Date.UTC(2020, 7, 3)];
    expect((await column('time', ['8/3/2020', '19/3/2020']))[0]).toBe(march);
    expect((await column('time', ['8/3/2020', '8/19/2020']))[0]).toBe(august);
    expect(await column('time', ['8/3/2020'], mapping({ dateOrder: 'month-first' }))).toEqual([
      august,
    ]);
    expect(await refusal(withColumn('time', ['3/3/2020', '8/3/2020']))).toMatch(
      /line 3, column "time": "8\/3\/2020" could have .*fields.dateOrder/,
    );
  });
});
