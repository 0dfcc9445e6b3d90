import type { FraudlineError } from '../../../domain/errors.js';
import { badFile } from '../bad-file.js';
import { fileLimits } from '../limits.js';
import type { RowChunk } from '../row-source.js';
import type { Header } from './find-header.js';

/** Spreadsheets pad an empty row with delimiters, and DOS ends a file with Ctrl-Z. */
// eslint-disable-next-line no-control-regex
const EMPTY_ROW = /(?:[ \t,;|\x1a]|"")*\n/y;
const OPEN_QUOTE = /^ *"[^"]*(?:""[^"]*)*$/;

/** Turns the text below a header into rows, checking the shape of each and counting lines. */
export class RowCutter {
  private readonly row: RegExp;
  private line = 1;
  /** The start of a row whose quoted cell goes on in the next piece. */
  private unfinished = '';
  /** The length at which to try that row again. It doubles, so a long cell is read a few times only. */
  private retryAt = 0;

  constructor(
    private readonly path: string,
    private readonly header: Header,
  ) {
    this.row = header.dialect.rowPattern(header.names.length);
  }

  /** Takes the next piece of whole lines. What is before `start` counts only as lines. */
  cut(piece: string, start: number): RowChunk {
    const text = (this.unfinished += piece);
    return text.length < this.retryAt ? { rows: [], lines: [] } : this.cutRows(text, start);
  }

  /** The rows that were still held back. */
  finish(): RowChunk {
    const chunk = this.cutRows(this.unfinished, 0);
    if (this.unfinished) throw this.misshapen(this.unfinished, 0);
    return chunk;
  }

  private cutRows(text: string, start: number): RowChunk {
    const lines: number[] = [];
    let rowsText = '';
    let kept = start;
    let at = start;
    this.countLines(text, 0, start);
    while (at < text.length) {
      EMPTY_ROW.lastIndex = this.row.lastIndex = at;
      let end: number;
      if (EMPTY_ROW.test(text)) {
        rowsText += text.slice(kept, at);
        kept = end = EMPTY_ROW.lastIndex;
      } else if (this.row.test(text)) {
        lines.push(this.line);
        end = this.row.lastIndex;
      } else {
        if (this.mayGoOn(text, at)) break;
        throw this.misshapen(text, at);
      }
      this.countLines(text, at, end);
      at = end;
    }
    this.unfinished = text.slice(at);
    this.retryAt = Math.min(2 * this.unfinished.length, fileLimits.rowLength);
    const { dialect, names } = this.header;
    return { rows: dialect.split(rowsText + text.slice(kept, at), names.length), lines };
  }

  private countLines(text: string, start: number, end: number): void {
    for (let at = start; at < end; at = text.indexOf('\n', at) + 1) this.line++;
  }

  private mayGoOn(text: string, start: number): boolean {
    const { end, whole } = this.header.dialect.measure(text, start);
    return !whole && text.length - start < fileLimits.rowLength && OPEN_QUOTE.test(text.slice(end));
  }

  private misshapen(text: string, start: number): FraudlineError {
    const { path, line } = this;
    const { dialect, names } = this.header;
    const { width, whole } = dialect.measure(text, start);
    if (!whole) {
      const isLong = text.length - start >= fileLimits.rowLength;
      const limit = `within the limit of ${fileLimits.rowLength} characters in a row`;
      return badFile(
        { path, line, column: names[width] },
        `a quote opens here and does not close ${isLong ? limit : 'at the end of the cell'}. ` +
          'Close it, and write any quote inside the cell twice.',
      );
    }
    const cure =
      width > names.length
        ? `Put quotes around a value that contains ${JSON.stringify(dialect.delimiter)}.`
        : 'Complete the row, or delete it if it is not a transaction.';
    const cells = width === 1 ? '1 cell' : `${width} cells`;
    return badFile({ path, line }, `the row has ${cells} and the header ${names.length}. ${cure}`);
  }
}
