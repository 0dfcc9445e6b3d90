import { badFile, quoted } from '../bad-file.js';
import { wordCount } from '../csv/find-header.js';
import type { RowChunk, RowSource } from '../row-source.js';
import { readRows, type SheetRow } from './sheet-rows.js';
import { readWorkbook, type Sheet, type Workbook } from './workbook.js';

const ROWS_SEARCHED = 50;
/** Cells and characters together, so that a chunk of wide or long rows has fewer of them. */
const CHUNK_SIZE = 1 << 17;

interface Table {
  readonly sheet: Sheet;
  readonly header: string[];
  readonly headerLine: number;
  readonly hasRows: boolean;
}

async function firstRows(workbook: Workbook, sheet: Sheet): Promise<SheetRow[]> {
  const first: SheetRow[] = [];
  for await (const rows of readRows(workbook, sheet)) {
    for (const row of rows) if (first.push(row) === ROWS_SEARCHED) return first;
  }
  return first;
}

/** Its header is the first of the rows with the most words. */
async function tableOf(workbook: Workbook, sheet: Sheet): Promise<Table> {
  const rows = await firstRows(workbook, sheet);
  const words = rows.map(({ cells }) => wordCount(cells));
  const { cells = [], line = 0 } = rows[words.indexOf(Math.max(...words))] ?? {};
  const width = Math.max(0, ...rows.map((row) => row.cells.length));
  return { sheet, header: fitted(cells, width), headerLine: line, hasRows: rows.length > 1 };
}

/** A cell beyond the header has no name, so no mapping can ask for it. */
function fitted(cells: string[], width: number): string[] {
  while (cells.length < width) cells.push('');
  return cells.length > width ? cells.slice(0, width) : cells;
}

async function chooseTable(workbook: Workbook, name: string | undefined): Promise<Table> {
  const { sheets, archive } = workbook;
  const tables: Table[] = [];
  for (const sheet of sheets.filter((each) => name === undefined || each.name === name)) {
    const table = await tableOf(workbook, sheet);
    if (name !== undefined || (table.hasRows && table.header.length > 1)) tables.push(table);
  }
  if (tables.length === 1) return tables[0]!;
  if (tables.length === 0 && name === undefined) {
    throw badFile(archive, 'no sheet has a header with rows below it. Export it again.');
  }
  const names = sheets.map((sheet) => quoted(sheet.name)).join(', ');
  const problem =
    name === undefined
      ? `${tables.length} sheets hold a table`
      : `there is no sheet ${quoted(name)}`;
  throw badFile(archive, `${problem}. Set fields.sheet (for init, --sheet) to one of ${names}.`);
}

/** One sheet of an .xlsx file. */
export async function openWorkbook(path: string, name?: string): Promise<RowSource> {
  const workbook = await readWorkbook(path);
  const { sheet, header, headerLine } = await chooseTable(workbook, name);

  async function* chunks(): AsyncGenerator<RowChunk> {
    let chunk: RowChunk = { rows: [], lines: [] };
    let size = 0;
    for await (const rows of readRows(workbook, sheet)) {
      for (const { line, cells, length } of rows) {
        if (line <= headerLine) continue;
        chunk.rows.push(fitted(cells, header.length));
        chunk.lines.push(line);
        if ((size += header.length + length) < CHUNK_SIZE) continue;
        yield chunk;
        [chunk, size] = [{ rows: [], lines: [] }, 0];
      }
    }
    if (size > 0) yield chunk;
  }
  return { path, header, suggestsDecimalComma: false, chunks };
}
