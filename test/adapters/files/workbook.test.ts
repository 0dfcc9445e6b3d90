import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { fileLimits } from '../../../src/adapters/files/limits.js';
import { openSource } from '../../../src/adapters/files/open-source.js';
import { scratchFolder } from '../../support/scratch.js';
import { sheetRow, xlsx } from './workbooks.js';

const HEADER = sheetRow(['name', 'value']);
const TABLE = HEADER + sheetRow(['a', 1]);
const oneSheet = (rows: string, more = {}) => xlsx({ sheets: { A: rows }, ...more });

function open(bytes: Buffer, sheet?: string) {
  const path = join(scratchFolder(), 'book.xlsx');
  writeFileSync(path, bytes);
  return openSource(path, { sheet });
}

async function read(bytes: Buffer, sheet?: string) {
  const source = await open(bytes, sheet);
  const chunks = [];
  for await (const chunk of source.chunks()) chunks.push(chunk);
  const [rows, lines] = [chunks.flatMap(({ rows }) => rows), chunks.flatMap(({ lines }) => lines)];
  return { header: source.header, rows, lines };
}

const valueOf = async (cell: string, more = {}) =>
  (await read(oneSheet(`${HEADER}<row><c><v>0</v></c>${cell}</row>`, more))).rows[0]![1];

it.each([
  ['<c t="s"><v>0</v></c>', 'Café & 東京'],
  ['<c t="s"><v>1</v></c>', 'two\rlines_x0041_'],
  ['<x:c t="inlineStr"><x:is><x:t><![CDATA[<b>]]></x:t></x:is></x:c>', '<b>'],
  ['<c t="str"><f>A1&amp;"x"</f>\n<v>0x</v></c>', '0x'],
  ['<c t="b"><v>0</v></c>', 'false'],
  ['<c t="e"><v>#DIV/0!</v></c>', '#DIV/0!'],
  ['<c t="d"><v>2026-03-14T13:05:00</v></c>', '2026-03-14T13:05:00'],
  ['<c><v>19.989999999999998</v></c>', '19.99'],
  ['<c><v>4000123412349870</v></c>', '4.00012341234987E+15'],
])('reads the cell %s', async (cell, text) => {
  const strings = [
    '<r><t>Café &amp; </t></r><r><rPr/><t>東京 </t></r><rPh><t>トウキョウ</t></rPh>',
    '<t>two_x000D_lines_x005F_x0041_</t>',
  ];
  expect(await valueOf(cell, { strings })).toBe(text);
});

it.each([
  ...[22, 'yyyy\\-mm\\-dd hh:mm:ss.000', '[$-409]d mmm yy;@', 'yyyy"年"m"月"', '[h]:mm'].map(
    (format) => [format, '2026-03-14T13:05:00.000'],
  ),
  ...[4, 'General', '[Red]#,##0.00 USD', '0 "days"', '_($* 0.00_)', '@'].map((format) => [
    format,
    '46095.545138888',
  ]),
])('tells a date from a number under the format %s', async (format, text) => {
  expect(await valueOf('<c s="1"><v>46095.545138888</v></c>', { formats: [0, format] })).toBe(text);
});

it.each([
  [44633, true, '2026-03-14T00:00:00.000'],
  [0.5, true, '12:00:00.000'],
  [0.5, false, '12:00:00.000'],
])('reads day %d, with date1904 %s', async (day, date1904, text) => {
  expect(await valueOf(`<c s="1"><v>${day}</v></c>`, { formats: [0, 14], date1904 })).toBe(text);
});

it('finds the header under a title, and keeps cells and lines in their places', async () => {
  const sparse = '<row r="9"><c r="B9"><v>2</v></c><c r="XFD9" s="0"/></row>';
  const rows = `${sheetRow(['Payments'])}<row/>${TABLE}${sheetRow([null, ' '])}${sparse}`;
  expect(await read(oneSheet(rows))).toEqual({
    header: ['name', 'value'],
    rows: [
      ['a', '1'],
      ['', '2'],
    ],
    lines: [4, 9],
  });
});

it('takes the one sheet with a table, or the one that is named', async () => {
  const sheets = { Notes: sheetRow(['Exported today']), Empty: '', March: TABLE };
  expect((await read(xlsx({ sheets }))).rows).toEqual([['a', '1']]);
  const two = xlsx({ sheets: { ...sheets, April: HEADER + sheetRow(['b', 2]) } });
  expect((await read(two, 'April')).rows).toEqual([['b', '2']]);
  await expect(open(two)).rejects.toThrow(/2 sheets hold a table.*"March", "April"/);
  await expect(open(two, 'May')).rejects.toThrow('there is no sheet "May"');
});

it('gives its first rows before it has read the last', async () => {
  const source = await open(
    oneSheet(`${HEADER}${sheetRow(['é'.repeat(99), 1]).repeat(5000)}<row>`),
  );
  let count = 0;
  const readAll = async () => {
    for await (const { rows } of source.chunks()) count += rows.length;
  };
  await expect(readAll()).rejects.toThrow(/cannot be read as an Excel workbook \(xl\/sheet0.xml/);
  expect(count).toBeGreaterThan(0);
});

/** Changes the unpacked size that the archive's directory gives for the sheet. */
function declaring(size: number) {
  const bytes = oneSheet(TABLE);
  bytes.writeUInt32LE(size, bytes.lastIndexOf('xl/sheet0.xml') - 22);
  return bytes;
}

function withChangedDigit() {
  const bytes = xlsx({ sheets: { A: TABLE } }, 0);
  bytes.write('7', bytes.indexOf('<v>1') + 3);
  return bytes;
}

const withRow = (cells: string, more = {}) => oneSheet(`${TABLE}<row>${cells}</row>`, more);
const long = (share: number) => `<t>${'x'.repeat(share * fileLimits.rowLength)}</t>`;

it.each<[string, () => Buffer, RegExp]>([
  ['has only a header', () => oneSheet(HEADER), /no sheet has a header with rows/],
  ['is too large', () => declaring(fileLimits.workbookBytes), /limit of 200 MiB/],
  ['understates its size', () => declaring(50), /too many bytes/],
  ['is cut short', () => oneSheet(TABLE).subarray(0, -30), /cannot be read as an Excel workbook/],
  ['has a changed byte', withChangedDigit, /fails its checksum/],
  ['lacks a string', () => withRow('<c t="s"><v>3</v></c>'), /line 3: cell 1 is damaged/],
  ['has cells out of order', () => withRow('<c r="B3"/><c r="A3"/>'), /row 3 has cells out of/],
  ['has rows out of order', () => oneSheet(`${TABLE}<row r="1"/>`), /row 1 follows row 2/],
  ['is too wide', () => withRow('<c r="FAO3"><v>1</v></c>'), /line 3: .*limit of 4096/],
  ['is too deep', () => withRow('<a>'.repeat(99)), /limit of 64 levels/],
  ['has a long text', () => withRow(long(1.25)), /limit of 4194304 characters/],
  [
    'has a long row',
    () => withRow('<c t="s"><v>0</v></c>'.repeat(5), { strings: [long(0.25)] }),
    /line 3: .*limit of 4194304 characters/,
  ],
])('refuses a workbook that %s', async (_, make, message) => {
  await expect(read(make())).rejects.toThrow(message);
});
