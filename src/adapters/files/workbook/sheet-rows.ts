import { DAY } from '../../../domain/duration.js';
import { badFile, quoted } from '../bad-file.js';
import { fileLimits, ROW_TOO_LONG, TOO_MANY_COLUMNS } from '../limits.js';
import type { Attributes, XmlHandler } from './archive.js';
import { CellText } from './strings.js';
import type { Sheet, Workbook } from './workbook.js';

/** What lies before it is a time of day with no date. */
const FIRST_DAY = Date.UTC(1904, 0, 2);
const BEFORE_A = 'A'.charCodeAt(0) - 1;

export interface SheetRow {
  readonly line: number;
  /** Up to the last one that is filled. */
  readonly cells: string[];
  /** The characters in them. */
  readonly length: number;
}

interface StoredCell {
  readonly column: number;
  readonly attributes: Attributes;
  readonly value: string;
}

interface StoredRow {
  readonly line: number;
  readonly cells: StoredCell[];
}

/** From 0, for a reference such as AB12. */
function columnOf(reference: string): number {
  let column = 0;
  for (let at = 0; reference.charCodeAt(at) > BEFORE_A; at++) {
    column = 26 * column + (reference.charCodeAt(at) & 31);
  }
  return column - 1;
}

/** Collects rows as they are stored. A row or cell with no reference follows the one before it. */
class RowCollector implements XmlHandler {
  readonly finished: StoredRow[] = [];
  private readonly cellText = new CellText();
  private row: StoredRow = { line: 0, cells: [] };
  private attributes: Attributes = {};
  private column = -1;
  private length = 0;

  constructor(private readonly path: string) {}

  open(name: string, attributes: Attributes): void {
    if (name === 'row') {
      const line = Number(attributes.r ?? this.row.line + 1);
      if (!(line > this.row.line)) throw new Error(`row ${line} follows row ${this.row.line}`);
      this.row = { line, cells: [] };
      this.column = -1;
      this.length = 0;
    } else if (name === 'c') {
      const column = attributes.r === undefined ? this.column + 1 : columnOf(attributes.r);
      if (column <= this.column) throw new Error(`row ${this.row.line} has cells out of order`);
      this.column = column;
      this.attributes = attributes;
    } else this.cellText.open(name);
  }

  text(text: string): void {
    this.cellText.add(text);
  }

  close(name: string): void {
    this.cellText.close(name);
    if (name === 'row') this.finished.push(this.row);
    if (name !== 'c') return;
    const { path, row, column, attributes } = this;
    const value = this.cellText.take();
    if (value === '') return;
    if (column >= fileLimits.columns) throw badFile({ path, line: row.line }, TOO_MANY_COLUMNS);
    if ((this.length += value.length) > fileLimits.rowLength) {
      throw badFile({ path, line: row.line }, ROW_TOO_LONG);
    }
    row.cells.push({ column, attributes, value });
  }
}

/** Excel keeps 15 digits. A longer number is written so that it is refused as an id or entity. */
function numberText(stored: string): string {
  const value = Number(stored);
  const isRounded = Math.abs(value) >= 1e15 && Number(value.toPrecision(15)) === value;
  if (isRounded) return value.toExponential(14).toUpperCase();
  return /^-?\d+$/.test(stored) ? stored : String(value);
}

/** With no zone, as the sheet shows it. */
function dateText(time: number): string {
  const date = new Date(time);
  if (Number.isNaN(date.getTime())) return 'invalid date';
  return date.toISOString().slice(time < FIRST_DAY ? 11 : 0, -1);
}

/** Undefined if the value is not of the cell's type. */
function textOfCell({ attributes, value }: StoredCell, workbook: Workbook): string | undefined {
  switch (attributes.t ?? 'n') {
    case 's':
      return workbook.strings(Number(value));
    case 'b':
      return String(value === '1' || value === 'true');
    case 'n':
      if (Number.isNaN(Number(value))) return undefined;
      return workbook.dateStyles.has(Number(attributes.s ?? 0))
        ? dateText(workbook.dayZero + Math.round(Number(value) * DAY))
        : numberText(value);
    default:
      return value;
  }
}

function* filledRows(stored: StoredRow[], workbook: Workbook): Generator<SheetRow> {
  const { path } = workbook.archive;
  for (const { line, cells: storedCells } of stored) {
    const cells: string[] = [];
    let length = 0;
    for (const cell of storedCells) {
      const text = textOfCell(cell, workbook);
      if (text === undefined) {
        const problem = `cell ${cell.column + 1} is damaged: it holds ${quoted(cell.value)}.`;
        throw badFile({ path, line }, `${problem} Save the workbook again.`);
      }
      if (text === '') continue;
      if ((length += text.length) > fileLimits.rowLength)
        throw badFile({ path, line }, ROW_TOO_LONG);
      while (cells.length < cell.column) cells.push('');
      cells.push(text);
    }
    if (length > 0) yield { line, cells, length };
  }
}

/** The rows that are not empty. Each gets its text as it is taken, since a shared string can be long. */
export async function* readRows(
  workbook: Workbook,
  { part }: Sheet,
): AsyncGenerator<Iterable<SheetRow>> {
  const collector = new RowCollector(workbook.archive.path);
  for await (const { finished } of workbook.archive.parseInPieces(part, collector)) {
    yield filledRows(finished.splice(0), workbook);
  }
}
