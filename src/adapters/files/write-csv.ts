import type { Dataset, LabelledBatch } from '../../domain/dataset.js';
import { UNKNOWN } from '../../domain/label.js';
import { guardFormula } from './csv/formula-guard.js';
import { writeFile } from './write-file.js';

type Cell = string | number | null;

/** Spreadsheets in some countries split on semicolons, which would lay bare what follows one. */
const NEEDS_QUOTES = /[",;\t\r\n]|^ | $/;

function formatCell(cell: Cell): string {
  if (typeof cell !== 'string') return cell === null || Number.isNaN(cell) ? '' : String(cell);
  const text = guardFormula(cell);
  return NEEDS_QUOTES.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

function formatRows(rows: Cell[][]): string {
  return rows.map((row) => `${row.map(formatCell).join(',')}\n`).join('');
}

/** Writes chunks of rows. Null and NaN become empty cells, and no text becomes a formula. */
export async function writeCsv(
  path: string,
  header: string[],
  chunks: AsyncIterable<Cell[][]> | Iterable<Cell[][]>,
): Promise<void> {
  async function* text(): AsyncGenerator<string> {
    yield formatRows([header]);
    for await (const rows of chunks) yield formatRows(rows);
  }
  await writeFile(path, text());
}

/** Writes the default layout, in time order, with any further fields under their own names. */
export async function writeDataset(path: string, dataset: Dataset): Promise<void> {
  const entities = Object.keys(dataset.fields.entities);
  const numbers = Object.keys(dataset.fields.numbers);
  const categories = Object.keys(dataset.fields.categories);

  function rowsOf({ transactions, labels }: LabelledBatch): Cell[][] {
    const columns: ArrayLike<Cell>[] = [
      transactions.ids,
      Array.from(transactions.times, (time) => new Date(time).toISOString()),
      ...entities.map((name) => transactions.entities[name]!),
      transactions.amounts,
      ...numbers.map((name) => transactions.numbers[name]!),
      ...categories.map((name) => transactions.categories[name]!),
      Array.from(labels, (label) => (label === UNKNOWN ? null : label)),
    ];
    return transactions.ids.map((_, row) => columns.map((column) => column[row] ?? null));
  }

  async function* chunks(): AsyncGenerator<Cell[][]> {
    for await (const batch of dataset.batches()) yield rowsOf(batch);
  }

  const header = ['id', 'time', ...entities, 'amount', ...numbers, ...categories, 'label'];
  await writeCsv(path, header, chunks());
}
