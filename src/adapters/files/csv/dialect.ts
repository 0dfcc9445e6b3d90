import { initParser, type Schema } from 'udsv';

const QUOTED_CELL = ' *"[^"]*(?:""[^"]*)*" *';
const QUOTE = 0x22;
/** Text comes in far smaller pieces, unless one row is very long. */
const LONG_TEXT = 1 << 20;

/** In place, since a piece of text for each quote would keep the collector busy. */
function undoubled(cell: string): string {
  if (!cell.includes('""')) return cell;
  const bytes = Buffer.from(cell);
  let length = 0;
  for (let at = 0; at < bytes.length; at++) {
    if ((bytes[length++] = bytes[at]!) === QUOTE) at++;
  }
  return bytes.toString('utf8', 0, length);
}

/** The grammar of CSV with one delimiter, over text whose every line ends in \n. */
export class Dialect {
  private readonly cell: string;
  private readonly nextCell: RegExp;

  constructor(readonly delimiter: string) {
    this.cell = `(?:${QUOTED_CELL}|(?! *")[^${delimiter}\\n]*)`;
    this.nextCell = new RegExp(`${this.cell}[${delimiter}\\n]`, 'y');
  }

  /** A sticky pattern for a row of exactly `width` cells. */
  rowPattern(width: number): RegExp {
    return new RegExp(`(?:${this.cell}[${this.delimiter}]){${width - 1}}${this.cell}\\n`, 'y');
  }

  /** Counts the cells of the row at `start`. A bad quote stops it short, at `end`. */
  measure(text: string, start: number): { width: number; end: number; whole: boolean } {
    let end = start;
    for (let width = 0; ; width++) {
      this.nextCell.lastIndex = end;
      if (!this.nextCell.test(text)) return { width, end, whole: false };
      end = this.nextCell.lastIndex;
      if (text[end - 1] === '\n') return { width: width + 1, end, whole: true };
    }
  }

  /** The rows must all have `width` cells: udsv would join a short row to the next unasked. */
  split(text: string, width: number): string[][] {
    if (text.length > LONG_TEXT) return this.splitLong(text, width);
    const schema = { col: this.delimiter, row: '\n', trim: true, skip: 0, cols: Array(width) };
    return initParser(schema as unknown as Schema).stringArrs<string[]>(text);
  }

  /** udsv undoubles quotes with `replaceAll`, whose garbage grows faster than a very long cell. */
  private splitLong(text: string, width: number): string[][] {
    const rows: string[][] = [];
    this.nextCell.lastIndex = 0;
    for (let count = 0, match; (match = this.nextCell.exec(text)); count++) {
      if (count % width === 0) rows.push([]);
      const cell = match[0].slice(0, -1).trim();
      const isQuoted = /^ *"/.test(match[0]);
      rows.at(-1)!.push(isQuoted ? undoubled(cell.slice(1, -1)) : cell);
    }
    return rows;
  }
}
