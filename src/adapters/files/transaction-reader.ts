import { blankBatch } from '../../domain/batch.js';
import type { LabelledBatch } from '../../domain/dataset.js';
import type { FraudlineError } from '../../domain/errors.js';
import type { FieldMapping } from '../../domain/fields.js';
import { UNKNOWN } from '../../domain/label.js';
import { badFile, quoted } from './bad-file.js';
import { BadCell, type CellReader } from '../parsing/cell-reader.js';
import type { Convention } from '../parsing/convention.js';
import { dateConvention } from '../parsing/dates.js';
import { readLabel } from './cells/labels.js';
import { decimalConvention, numberReader } from '../parsing/numbers.js';
import { readCategory, readEntity, readId } from './cells/texts.js';
import { timeReader } from './cells/times.js';
import { writtenTimeReader } from '../parsing/written-times.js';
import { locateColumns } from './columns.js';
import type { RowChunk, RowSource } from './row-source.js';

/** One column of the source, and where its values go in a batch. */
interface Binding {
  readonly index: number;
  readonly read: CellReader<unknown>;
  readonly target: (batch: LabelledBatch) => Record<number, unknown>;
  readonly convention?: Convention;
  firstDoubt?: Cell;
}

interface Cell {
  readonly line: number;
  readonly text: string;
}

function required(read: CellReader<number>): CellReader<number> {
  return (text) => {
    const amount = read(text);
    if (!Number.isNaN(amount)) return amount;
    throw new BadCell('is not an amount. Fill it in, or delete the row.');
  };
}

/** Turns the cells of any source into transactions, in the source's order. */
export class TransactionReader {
  readonly hasIds: boolean;
  private readonly bindings: Binding[];

  constructor(
    private readonly source: RowSource,
    readonly fields: FieldMapping,
    timeZone: string,
  ) {
    const columns = locateColumns(source, fields);
    const bind = (
      index: number | undefined,
      reader: Pick<Binding, 'read' | 'convention'>,
      target: Binding['target'],
    ): Binding[] => (index === undefined ? [] : [{ index, target, ...reader }]);
    const numbers = (): { read: CellReader<number>; convention: Convention } => {
      const convention = decimalConvention(fields.decimalMark);
      return { read: numberReader(convention, source.suggestsDecimalComma), convention };
    };
    const amounts = numbers();
    const order = dateConvention(fields.dateOrder);
    const readTime = timeReader(fields.timeUnit, writtenTimeReader(timeZone, order));

    this.hasIds = columns.id !== undefined;
    this.bindings = [
      bind(columns.time, { read: readTime, convention: order }, (to) => to.transactions.times),
      bind(
        columns.amount,
        { ...amounts, read: required(amounts.read) },
        (to) => to.transactions.amounts,
      ),
      bind(columns.id, { read: readId }, (to) => to.transactions.ids),
      bind(columns.label, { read: readLabel }, (to) => to.labels),
      ...columns.entities.map(([name, index]) =>
        bind(index, { read: readEntity }, (to) => to.transactions.entities[name]!),
      ),
      ...columns.numbers.map(([name, index]) =>
        bind(index, numbers(), (to) => to.transactions.numbers[name]!),
      ),
      ...columns.categories.map(([name, index]) =>
        bind(index, { read: readCategory }, (to) => to.transactions.categories[name]!),
      ),
    ].flat();
  }

  async *batches(): AsyncGenerator<LabelledBatch> {
    let position = 0;
    for await (const chunk of this.source.chunks()) {
      const size = chunk.rows.length;
      const batch = {
        transactions: blankBatch(this.fields, size),
        labels: new Int8Array(size).fill(UNKNOWN),
        positions: new Uint32Array(size),
      };
      for (let row = 0; row < size; row++, position++) {
        batch.positions[row] = position;
        if (!this.hasIds) batch.transactions.ids[row] = String(position);
      }
      for (const binding of this.bindings) this.fill(binding, chunk, batch);
      yield batch;
    }
  }

  /**
   * To be called after the first pass. Throws if a column is still ambiguous, and tells whether
   * the values of that pass stand. Those of later passes always do.
   */
  confirmGuesses(): boolean {
    for (const { index, convention, firstDoubt } of this.bindings) {
      if (firstDoubt && convention?.doubt) throw this.badCell(index, firstDoubt, convention.doubt);
    }
    return !this.bindings.some(({ convention }) => convention?.guessedWrong);
  }

  private fill(binding: Binding, { rows, lines }: RowChunk, batch: LabelledBatch): void {
    const { index, read, convention } = binding;
    const values = binding.target(batch);
    const cellAt = (row: number): Cell => ({ line: lines[row]!, text: rows[row]![index]! });
    let row = 0;
    try {
      for (; row < rows.length; row++) {
        values[row] = read(rows[row]![index]!);
        if (convention?.doubted) binding.firstDoubt ??= cellAt(row);
      }
    } catch (error) {
      throw error instanceof BadCell ? this.badCell(index, cellAt(row), error.message) : error;
    }
  }

  private badCell(index: number, { line, text }: Cell, problem: string): FraudlineError {
    const { path, header } = this.source;
    const value = text === '' ? 'an empty cell' : quoted(text);
    return badFile({ path, line, column: header[index] }, `${value} ${problem}`);
  }
}
