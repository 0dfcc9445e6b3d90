import { badFile } from '../bad-file.js';
import { BadCell, NO_VALUE, type CellReader } from '../../parsing/cell-reader.js';
import { dateConvention } from '../../parsing/dates.js';
import { readLabel } from '../cells/labels.js';
import { decimalConvention, numberReader } from '../../parsing/numbers.js';
import { writtenTimeReader } from '../../parsing/written-times.js';
import type { RowSource } from '../row-source.js';

const MAX_ROWS = 100_000;
/** A few bad cells do not change what a column is. Reading the file will point them out. */
const MOSTLY = 0.98;
const CELLS_TRIED = 2000;

/** What a sample shows of one column. */
export class Column {
  /** Its name in lower case, split at spaces, punctuation and capitals. */
  readonly words: string[];
  readonly present: string[];
  readonly distinct: number;
  readonly isNumber: boolean;
  readonly isDate: boolean;
  readonly isYesOrNo: boolean;

  constructor(
    readonly name: string,
    readonly cells: string[],
  ) {
    const spaced = name
      .normalize('NFD')
      .replace(/\p{M}/gu, '')
      .replace(/([a-z])([A-Z])/g, '$1 $2');
    this.words = spaced.toLowerCase().match(/[a-z\d]+/g) ?? [];
    this.present = cells.filter((cell) => !NO_VALUE.test(cell));
    this.distinct = new Set(this.present).size;
    this.isNumber = this.reads(anyNumber());
    this.isDate = this.reads(writtenTimeReader('UTC', dateConvention(undefined)));
    this.isYesOrNo = this.distinct <= 4 && this.reads(readLabel);
  }

  get isUnique(): boolean {
    return this.distinct >= MOSTLY * this.cells.length;
  }

  get isFilled(): boolean {
    return this.present.length === this.cells.length;
  }

  get hasFractions(): boolean {
    return this.isNumber && this.numbers().some((number) => Math.abs(number % 1) > 0);
  }

  /** Whether a word of the name, or the whole name run together, matches. */
  says(pattern: string): boolean {
    const whole = new RegExp(`^(?:${pattern})$`);
    return [...this.words, this.words.join('')].some((word) => whole.test(word));
  }

  looksLike(pattern: RegExp): boolean {
    return this.reads((cell) => (pattern.test(cell) ? 1 : NaN));
  }

  /** NaN for a cell that is no number. */
  numbers(): number[] {
    const read = anyNumber();
    return this.cells.map((cell) => orNaN(read, cell));
  }

  private reads(read: CellReader<number>): boolean {
    const step = Math.ceil(this.present.length / CELLS_TRIED);
    const tried = this.present.filter((_, index) => index % step === 0);
    const understood = tried.filter((cell) => !Number.isNaN(orNaN(read, cell)));
    return tried.length > 0 && understood.length >= MOSTLY * tried.length;
  }
}

function anyNumber(): CellReader<number> {
  return numberReader(decimalConvention(undefined), false);
}

export function orNaN(read: CellReader<number>, cell: string): number {
  try {
    return read(cell);
  } catch (error) {
    if (error instanceof BadCell) return NaN;
    throw error;
  }
}

/** From rows spread evenly over the whole file, since it may be sorted by anything. */
export async function profileColumns(source: RowSource): Promise<Column[]> {
  let sample: string[][] = [];
  let step = 1;
  let seen = 0;
  for await (const { rows } of source.chunks()) {
    for (const row of rows) {
      if (seen++ % step === 0) sample.push(row);
      if (sample.length < MAX_ROWS) continue;
      sample = sample.filter((_, index) => index % 2 === 0);
      step *= 2;
    }
  }
  if (seen === 0) throw badFile(source, 'there is a header but no rows. Export it again.');
  return source.header.map(
    (name, index) =>
      new Column(
        name,
        sample.map((row) => row[index]!.trim()),
      ),
  );
}
