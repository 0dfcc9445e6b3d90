import { readFile } from 'node:fs/promises';
import { unzipSync } from 'fflate';
import readExcelFile from 'read-excel-file/node';
import { FraudlineError, messageOf } from '../../domain/errors.js';
import { textOf } from '../parsing/plain-values.js';
import { badFile, quoted } from './bad-file.js';
import { wordCount } from './csv/find-header.js';
import { fileLimits, TOO_MANY_COLUMNS } from './limits.js';
import type { RowChunk, RowSource } from './row-source.js';

const ROWS_SEARCHED = 50;
const CHUNK_ROWS = 4096;
const FIRST_DAY = Date.UTC(1904, 0, 2);

function cellText(cell: unknown): string {
  if (!(cell instanceof Date) || Number.isNaN(cell.getTime())) return textOf(cell) ?? '';
  // A time is stored as a fraction of a day, and the library rounds it down.
  const time = cell.getTime() + Number((cell.getTime() + 1) % 1000 === 0);
  const shown = new Date(time).toISOString().slice(0, -1);
  return time < FIRST_DAY ? shown.slice(11) : shown;
}

/** Excel keeps 15 digits. A longer number is written so that it is refused as an id or entity. */
function parseNumber(stored: string): string {
  const value = Number(stored);
  const isRounded = Math.abs(value) >= 1e15 && Number(value.toPrecision(15)) === value;
  if (isRounded) return value.toExponential(14).toUpperCase();
  return /^-?\d+$/.test(stored) ? stored : String(value);
}

async function readSheets(path: string): Promise<{ sheet: string; data: unknown[][] }[]> {
  try {
    const bytes = await readFile(path);
    let size = 0;
    unzipSync(bytes, { filter: ({ originalSize }) => (size += originalSize) < 0 });
    if (size <= fileLimits.workbookBytes) return await readExcelFile(bytes, { parseNumber });
    const limit = `${fileLimits.workbookBytes / 2 ** 20} MiB`;
    throw badFile(
      { path },
      `unpacked, it is over the limit of ${limit} for a workbook. Save it as CSV.`,
    );
  } catch (error) {
    if (error instanceof FraudlineError) throw error;
    throw badFile(
      { path },
      `this zip archive cannot be read as an Excel workbook (${messageOf(error)}). Unpack it, or save it as .xlsx or CSV.`,
    );
  }
}

/** One sheet of an .xlsx file. Its header is the first of the rows with the most words. */
export async function openWorkbook(path: string, name?: string): Promise<RowSource> {
  const sheets = await readSheets(path);
  const tables = sheets.filter(({ sheet, data }) =>
    name === undefined ? data.length > 1 && data[0]!.length > 1 : sheet === name,
  );
  if (tables.length !== 1) {
    const names = sheets.map(({ sheet }) => quoted(sheet)).join(', ');
    const problem =
      name === undefined
        ? `${tables.length} sheets hold a table`
        : `there is no sheet ${quoted(name)}`;
    throw badFile({ path }, `${problem}. Set fields.sheet (for init, --sheet) to one of ${names}.`);
  }
  const rows = tables[0]!.data.map((row) => row.map(cellText));
  const words = rows.slice(0, ROWS_SEARCHED).map(wordCount);
  const first = words.indexOf(Math.max(...words));
  const header = rows[first]?.map((cell) => cell.trim()) ?? [];
  if (header.length > fileLimits.columns) throw badFile({ path }, TOO_MANY_COLUMNS);
  const filled = [...rows.keys()].filter((at) => at > first && rows[at]!.some(Boolean));

  function* chunks(): Generator<RowChunk> {
    for (let start = 0; start < filled.length; start += CHUNK_ROWS) {
      const some = filled.slice(start, start + CHUNK_ROWS);
      yield { rows: some.map((at) => rows[at]!), lines: some.map((at) => at + 1) };
    }
  }
  return { path, header, suggestsDecimalComma: false, chunks };
}
