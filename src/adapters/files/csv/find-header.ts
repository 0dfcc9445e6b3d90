import { fileLimits } from '../limits.js';
import { Dialect } from './dialect.js';

const dialects = [',', ';', '\t', '|'].map((delimiter) => new Dialect(delimiter));
const LINES_SEARCHED = 50;

export interface Header {
  readonly dialect: Dialect;
  readonly names: string[];
  /** Where the rows begin in the text. */
  readonly end: number;
}

export function wordCount(cells: string[]): number {
  return cells.filter((cell) => /^[\s_#]*\p{L}/u.test(cell)).length;
}

function readAsHeader(dialect: Dialect, text: string, start: number): Header | undefined {
  const { width, end, whole } = dialect.measure(text, start);
  if (!whole || width < 2) return undefined;
  // udsv compiles code for each column, and such a table is refused anyway.
  if (width > fileLimits.columns) {
    return { dialect, names: text.slice(start, end).split(dialect.delimiter), end };
  }
  const [cells = []] = dialect.split(text.slice(start, end), width);
  return { dialect, names: cells.map((cell) => cell.trim()), end };
}

/** Whether the line at `start` is data under `header`, which is then no mere title. */
function isRowOf(header: Header, text: string, start: number): boolean {
  const width = header.names.length;
  const words = wordCount(header.names);
  const cells = readAsHeader(header.dialect, text, start)?.names ?? [];
  return words > Math.max(2, width / 2) && cells.length === width && wordCount(cells) < words;
}

/**
 * The header is the line, and the delimiter, that give the most cells beginning with a letter:
 * a title above it has fewer cells, and a row below it has numbers.
 */
export function findHeader(text: string): Header | undefined {
  let best: Header | undefined;
  let start = 0;
  for (let line = 0; line < LINES_SEARCHED && start < text.length; line++) {
    if (best && isRowOf(best, text, start)) break;
    for (const dialect of dialects) {
      const header = readAsHeader(dialect, text, start);
      if (header && (!best || wordCount(header.names) > wordCount(best.names))) best = header;
    }
    start = text.indexOf('\n', start) + 1;
  }
  return best;
}
