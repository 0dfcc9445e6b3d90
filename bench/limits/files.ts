import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { limits } from '../../src/adapters/codec/limits.js';
import { fileLimits } from '../../src/adapters/files/limits.js';
import { openDataset } from '../../src/adapters/files/open-dataset.js';
import { init } from '../../src/app/init.js';
import { fieldMapping } from '../../src/domain/fields.js';
import { listOf, type Limit } from './limit.js';
import { workbook } from './workbook.js';

const ROW_LENGTH = fileLimits.rowLength - 100;
const QUOTED_LINE =
  'A line of a long note, which holds a comma and a word in ""quotes"", and goes on.\n';
const ROW_REFUSAL = new RegExp(`limit of ${fileLimits.rowLength} characters`);

const payment = (row: number) => ({
  id: `p${row}`,
  time: new Date(Date.UTC(2026, 0, 1) + row * 60_000).toISOString(),
  card: `card-${row % 7}`,
  amount: (row % 97) + 0.5,
});
const HEADER = Object.keys(payment(0));
const cellsOf = (row: number) => Object.values(payment(row));

function csv(rows: number, names: string[], cells: (row: number) => string): string {
  const lines = listOf(rows, (row) => `${cellsOf(row).join()},${cells(row)}\n`);
  return `${[...HEADER, ...names].join()}\n${lines.join('')}`;
}

const records = (rows: number, more: (row: number) => string): string[] =>
  listOf(rows, (row) => `${JSON.stringify(payment(row)).slice(0, -1)},${more(row)}}`);
const longRecords = (size: number) =>
  records(20, (row) => `"note":"${'x'.repeat(row === 9 ? size : 1)}"`);
const columnNames = (size: number) => listOf(size - HEADER.length, (at) => `c${at}`);

/** `init` samples a file, proposes a mapping, and then reads every row by it. */
const initOn =
  (name: string, content: (size: number) => string | Uint8Array): Limit['prepare'] =>
  (size, out) => {
    writeFileSync(join(out, name), content(size));
    return () => init(join(out, name), { out, force: true });
  };

const longCell = (name: string, piece: string, quote: string): Limit => ({
  name,
  within: ROW_LENGTH,
  refusal: ROW_REFUSAL,
  prepare: initOn('a.csv', (size) =>
    csv(20, ['note'], (row) => quote + piece.repeat(row === 9 ? size / piece.length : 1) + quote),
  ),
});

export const limitsOfFiles: Limit[] = [
  longCell('csv-cell', 'x', ''),
  longCell('csv-quoted-lines', QUOTED_LINE, '"'),
  longCell('csv-doubled-quotes', 'a ""b"",\n', '"'),
  {
    name: 'csv-columns',
    within: fileLimits.columns,
    refusal: new RegExp(`limit of ${fileLimits.columns}`),
    prepare: initOn('a.csv', (size) => {
      const names = columnNames(size);
      return csv(100, names, (row) => names.map((_, at) => (row * at) % 89).join());
    }),
  },
  {
    name: 'csv-id',
    within: limits.textLength,
    refusal: new RegExp(`limit of ${limits.textLength} characters`),
    prepare(size, folder) {
      const path = join(folder, 'a.csv');
      writeFileSync(
        path,
        csv(5000, ['device'], (row) => `d${row}`.padEnd(size, 'x')),
      );
      const fields = fieldMapping.parse({ entities: ['card', 'device'] });
      return () => openDataset(path, { fields });
    },
  },
  {
    name: 'jsonl-record',
    within: ROW_LENGTH,
    refusal: ROW_REFUSAL,
    prepare: initOn('a.jsonl', (size) => longRecords(size).join('\n')),
  },
  {
    name: 'json-array-record',
    within: ROW_LENGTH,
    refusal: ROW_REFUSAL,
    prepare: initOn('a.json', (size) => `[${longRecords(size).join()}]`),
  },
  {
    name: 'jsonl-columns',
    within: fileLimits.columns,
    refusal: new RegExp(`limit of ${fileLimits.columns}`),
    prepare: initOn('a.jsonl', (size) => {
      const names = columnNames(size);
      return records(100, (row) =>
        names.map((name, at) => `"${name}":${(row * at) % 89}`).join(),
      ).join('\n');
    }),
  },
  {
    name: 'jsonl-nesting',
    within: fileLimits.depth,
    refusal: new RegExp(`limit of ${fileLimits.depth} levels`),
    prepare: initOn('a.jsonl', (size) =>
      records(
        2000,
        (row) => `${'"a":{'.repeat(size - 1)}"b":${row % 5}${'}'.repeat(size - 1)}`,
      ).join('\n'),
    ),
  },
  {
    name: 'workbook',
    within: fileLimits.workbookBytes,
    past: 1.01 * fileLimits.workbookBytes,
    refusal: /limit of \d+ MiB/,
    prepare: initOn('a.xlsx', workbook),
  },
];
