import type { Progress } from '../domain/progress.js';
import { whole as count } from '../reports/page/format.js';

export { count };

const REDRAW_MS = 100;
const LOG_EVERY_MS = 5000;
const ERASE_LINE = '\r\x1b[2K';

let drawn = false;
let shownAt = performance.now();

/** Results go to stdout. */
export function print(line: string): void {
  erase();
  process.stdout.write(`${line}\n`);
}

export function printJson(value: unknown): void {
  print(JSON.stringify(value));
}

/** Everything else goes to stderr. */
export function notice(line: string): void {
  erase();
  process.stderr.write(`${line}\n`);
}

/** One line, redrawn in a terminal. Anywhere else, a new line every few seconds. */
export const showProgress: Progress = (step, done, total) => {
  const { isTTY } = process.stderr;
  if (performance.now() - shownAt < (isTTY ? REDRAW_MS : LOG_EVERY_MS)) return;
  shownAt = performance.now();
  const line = `${step}: ${count(done)}${total === undefined ? '' : ` of ${count(total)}`}`;
  process.stderr.write(isTTY ? ERASE_LINE + line : `${line}\n`);
  drawn = isTTY;
};

/** Names and values in two columns. */
export function printFacts(facts: Record<string, string>): void {
  const width = Math.max(...Object.keys(facts).map((name) => name.length));
  for (const [name, value] of Object.entries(facts)) print(`  ${name.padEnd(width)}  ${value}`);
}

/** The keys are the headings. The first column is set to the left, and the others to the right. */
export function printTable(rows: Record<string, string>[]): void {
  const headings = [...new Set(rows.flatMap((row) => Object.keys(row)))];
  const lines = [headings, ...rows.map((row) => headings.map((heading) => row[heading] ?? ''))];
  const widths = headings.map((_, at) => Math.max(...lines.map((cells) => cells[at]!.length)));
  const pad = (cell: string, at: number): string =>
    at === 0 ? cell.padEnd(widths[at]!) : cell.padStart(widths[at]!);
  for (const cells of lines) print(`  ${cells.map(pad).join('  ')}`);
}

function erase(): void {
  if (drawn) process.stderr.write(ERASE_LINE);
  drawn = false;
}
