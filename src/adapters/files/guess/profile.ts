import { badFile } from '../bad-file.js';
import { BadCell, NO_VALUE, type CellReader } from '../../parsing/cell-reader.js';
import { dateConvention } from '../../parsing/dates.js';
import { readLabel } from '../cells/labels.js';
import { decimalConvention, numberReader, withBooleans } from '../../parsing/numbers.js';
import { writtenTimeReader } from '../../parsing/written-times.js';
import { AmbiguousZone } from '../../parsing/zones.js';
import { isInsert } from '../../parsing/sources.js';
import { limits } from '../../codec/limits.js';
import { operationColumn } from '../columns.js';
import type { RowSource } from '../row-source.js';

const MAX_ROWS = 100_000;
const MAX_CELLS = 3_000_000;
/** Rows are sampled in runs, since the events of one payment lie near each other. */
const RUN = 50;
/** A few bad cells do not change what a column is. Reading the file will point them out. */
const MOSTLY = 0.98;
const CELLS_TRIED = 2000;

const wholeWords = new Map<string, RegExp>();

/** What a sample shows of one column. */
export class Column {
  /** Its name in lower case, split at spaces, punctuation and capitals. */
  readonly words: string[];
  readonly present: string[];
  readonly distinct: number;
  readonly isNumber: boolean;
  readonly isDate: boolean;
  readonly isYesOrNo: boolean;
  private parsed: number[] | undefined;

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
    this.isDate = this.reads(anyTime());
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
    if (!wholeWords.has(pattern)) wholeWords.set(pattern, new RegExp(`^(?:${pattern})$`));
    const whole = wholeWords.get(pattern)!;
    return [...this.words, this.words.join('')].some((word) => whole.test(word));
  }

  looksLike(pattern: RegExp): boolean {
    return this.reads((cell) => (pattern.test(cell) ? 1 : NaN));
  }

  /** NaN for a cell that is no number. */
  numbers(): number[] {
    const read = withBooleans(anyNumber());
    return (this.parsed ??= this.cells.map((cell) => orNaN(read, cell)));
  }

  /** The values that it has, the most frequent first. */
  values(): string[] {
    const counts = new Map<string, number>();
    for (const cell of this.present) counts.set(cell, (counts.get(cell) ?? 0) + 1);
    return [...counts].sort((a, b) => b[1] - a[1]).map(([value]) => value);
  }

  only(rows: number[]): Column {
    return new Column(
      this.name,
      rows.map((row) => this.cells[row]!),
    );
  }

  private reads(read: CellReader<number>): boolean {
    const step = Math.ceil(this.present.length / CELLS_TRIED);
    const tried = this.present.filter((_, index) => index % step === 0);
    let spare = (1 - MOSTLY) * tried.length;
    return (
      tried.length > 0 && tried.every((cell) => !Number.isNaN(orNaN(read, cell)) || --spare >= 0)
    );
  }
}

/** A time in CST or IST is still the time. Reading the file then asks which zone is meant. */
function anyTime(): CellReader<number> {
  const read = writtenTimeReader('UTC', dateConvention(undefined));
  return (text) => {
    try {
      return read(text);
    } catch (error) {
      if (error instanceof AmbiguousZone) return 0;
      throw error;
    }
  };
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

async function sampleOf(source: RowSource): Promise<string[][]> {
  const size = Math.min(MAX_ROWS, Math.ceil(MAX_CELLS / source.header.length / RUN) * RUN);
  const op = operationColumn(source.header);
  let sample: string[][] = [];
  let step = 1;
  let seen = 0;
  for await (const { rows } of source.chunks()) {
    for (const row of rows) {
      if (op !== undefined && !isInsert(row[op]!)) continue;
      if (Math.floor(seen++ / RUN) % step === 0) sample.push(row.map(ownCopy));
      if (sample.length < size) continue;
      sample = sample.filter((_, index) => Math.floor(index / RUN) % 2 === 0);
      step *= 2;
    }
  }
  if (seen === 0) throw badFile(source, 'there is a header but no rows. Export it again.');
  return sample;
}

/** A long slice would keep the whole piece of the file that it was cut from. */
function ownCopy(cell: string): string {
  return cell.length < 13
    ? cell.trim()
    : ` ${cell.slice(0, limits.textLength + 1).trim()}`.slice(1);
}

/** Each column's source. An envelope's prefix is dropped, so that the mapping fits bare records too. */
function sourcesIn(header: string[]): (string | undefined)[] {
  const op = operationColumn(header);
  const isCloudEvent = header.includes('specversion');
  const wrapper = header.every((name) => /^(payload\.|\$)/.test(name)) ? 'payload.' : '';
  const prefix =
    op === undefined ? (isCloudEvent ? 'data.' : wrapper) : header[op]!.replace(/op$/, 'after.');
  const copies = new Map<string, number>();
  return header.map((name) => {
    if (name.startsWith('$')) return name;
    if (!name.startsWith(prefix)) {
      const isOwn = isCloudEvent && /^(id|time|type|subject)$/.test(name);
      return isOwn && !header.includes(prefix + name) ? name : undefined;
    }
    const copy = copies.get(name) ?? 0;
    copies.set(name, copy + 1);
    const hasTwin = name !== '' && (copy > 0 || header.lastIndexOf(name) !== header.indexOf(name));
    return name.slice(prefix.length) + (hasTwin ? `.${copy}` : '');
  });
}

/** From rows spread evenly over the whole file, since it may be sorted by anything. */
export async function profileColumns(source: RowSource): Promise<Column[]> {
  const sample = await sampleOf(source);
  return sourcesIn(source.header).flatMap((name, index) =>
    name === undefined
      ? []
      : new Column(
          name,
          sample.map((row) => row[index]!),
        ),
  );
}
