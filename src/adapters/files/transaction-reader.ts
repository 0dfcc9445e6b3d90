import { blankBatch } from '../../domain/batch.js';
import type { LabelledBatch } from '../../domain/dataset.js';
import type { FraudlineError } from '../../domain/errors.js';
import { UNKNOWN } from '../../domain/label.js';
import { BadCell } from '../parsing/cell-reader.js';
import { badFile, quoted } from './bad-file.js';
import { bindColumns, type Binding } from './bindings.js';
import type { TableLayout } from './layout.js';
import type { RowChunk } from './row-source.js';

interface Cell {
  readonly path: string;
  readonly line: number;
  readonly text: string;
}

function badCell({ column }: Binding, { path, line, text }: Cell, problem: string): FraudlineError {
  return badFile(
    { path, line, column },
    `${text === '' ? 'an empty cell' : quoted(text)} ${problem}`,
  );
}

/** Turns the cells of any source into transactions, in the source's order. */
export class TransactionReader {
  readonly hasIds: boolean;
  /** How many rows of the last pass were no payments. */
  skipped = 0;
  private readonly bindings: Binding[];
  private readonly firstCells = new Map<Binding, Cell>();
  private readonly firstDoubts = new Map<Binding, Cell>();

  constructor(readonly layout: TableLayout) {
    this.hasIds = layout.columns.id !== undefined;
    this.bindings = bindColumns(layout);
  }

  /** `onChunk` sees the rows that each batch was made of. */
  async *batches(
    onChunk?: (chunk: RowChunk, batch: LabelledBatch) => void,
  ): AsyncGenerator<LabelledBatch> {
    const { source, fields, wanted } = this.layout;
    let [position, rowsBefore] = [0, 0];
    for await (const whole of source.chunks(wanted)) {
      const { chunk, kept } = this.paymentsIn(whole);
      const size = chunk.rows.length;
      const batch = {
        transactions: blankBatch(fields, size),
        labels: new Int8Array(size).fill(UNKNOWN),
        positions: new Uint32Array(size),
      };
      for (let row = 0; row < size; row++, position++) {
        batch.positions[row] = position;
        if (!this.hasIds) batch.transactions.ids[row] = String(rowsBefore + (kept?.[row] ?? row));
      }
      rowsBefore += whole.rows.length;
      if (size === 0) continue;
      for (const binding of this.bindings) this.fill(binding, chunk, batch);
      onChunk?.(chunk, batch);
      yield batch;
    }
    this.skipped = rowsBefore - position;
  }

  /**
   * To be called after the first pass. Throws if a column is still ambiguous, and tells whether
   * the values of that pass stand. Those of later passes always do.
   */
  confirmGuesses(): boolean {
    for (const [binding, cell] of this.firstDoubts) {
      if (binding.convention?.doubt) throw badCell(binding, cell, binding.convention.doubt);
    }
    for (const [binding, cell] of this.firstCells) {
      if (binding.times?.doubt) throw badCell(binding, cell, binding.times.doubt);
    }
    return !this.bindings.some(({ convention }) => convention?.guessedWrong);
  }

  private paymentsIn(chunk: RowChunk): { chunk: RowChunk; kept?: number[] } {
    const { isPayment, source } = this.layout;
    if (!isPayment) return { chunk };
    const { rows, lines, path = source.path } = chunk;
    const kept = [...rows.keys()].filter((row) => {
      try {
        return isPayment(rows[row]!);
      } catch (error) {
        if (!(error instanceof BadCell)) throw error;
        throw badFile({ path, line: lines[row] }, `the row ${error.message}`);
      }
    });
    const pick = <Item>(items: Item[]): Item[] => kept.map((row) => items[row]!);
    return { chunk: { path, rows: pick(rows), lines: pick(lines) }, kept };
  }

  private fill(binding: Binding, chunk: RowChunk, batch: LabelledBatch): void {
    const { rows, lines, path = this.layout.source.path } = chunk;
    const { cell, read, convention } = binding;
    const { times } = batch.transactions;
    const values = binding.target(batch);
    const cellAt = (row: number): Cell => ({ path, line: lines[row]!, text: cell(rows[row]!) });
    if (binding.times && !this.firstCells.has(binding)) this.firstCells.set(binding, cellAt(0));
    let isDoubted = this.firstDoubts.has(binding);
    let row = 0;
    try {
      for (; row < rows.length; row++) {
        values[row] = read(cell(rows[row]!), rows[row]!, times[row]!);
        if (isDoubted || !convention?.doubted) continue;
        this.firstDoubts.set(binding, cellAt(row));
        isDoubted = true;
      }
    } catch (error) {
      throw error instanceof BadCell ? badCell(binding, cellAt(row), error.message) : error;
    }
  }
}
