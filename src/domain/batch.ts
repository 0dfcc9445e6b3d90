import type { FieldMapping } from './fields.js';

/** A missing value is null. */
export type TextColumn = (string | null)[];

/** Transactions as columns. Entities, numbers and categories go by their names in the mapping. */
export interface TransactionBatch {
  readonly size: number;
  readonly ids: string[];
  /** Whole milliseconds since the epoch. */
  readonly times: Float64Array;
  readonly amounts: Float64Array;
  readonly entities: Record<string, TextColumn>;
  /** A missing value is NaN. */
  readonly numbers: Record<string, Float64Array>;
  readonly categories: Record<string, TextColumn>;
}

type Columns = Pick<FieldMapping, 'entities' | 'numbers' | 'categories'>;

function mapValues<From, To>(
  record: Record<string, From>,
  change: (value: From, name: string) => To,
): Record<string, To> {
  const changed: Record<string, To> = {};
  for (const name of Object.keys(record)) changed[name] = change(record[name]!, name);
  return changed;
}

/** A batch for a reader to fill, with every optional value missing. */
export function blankBatch(fields: Columns, size: number): TransactionBatch {
  const text = (): TextColumn => new Array<string | null>(size).fill(null);
  return {
    size,
    ids: new Array<string>(size).fill(''),
    times: new Float64Array(size),
    amounts: new Float64Array(size),
    entities: mapValues(fields.entities, text),
    numbers: mapValues(fields.numbers, () => new Float64Array(size).fill(NaN)),
    categories: mapValues(fields.categories, text),
  };
}

/** Rows `start` to `end`, without `end`. The number columns share memory with the original. */
export function sliceBatch(batch: TransactionBatch, start: number, end: number): TransactionBatch {
  const ids = batch.ids.slice(start, end);
  return {
    size: ids.length,
    ids,
    times: batch.times.subarray(start, end),
    amounts: batch.amounts.subarray(start, end),
    entities: mapValues(batch.entities, (column) => column.slice(start, end)),
    numbers: mapValues(batch.numbers, (column) => column.subarray(start, end)),
    categories: mapValues(batch.categories, (column) => column.slice(start, end)),
  };
}

/** The given rows, in the given order. */
export function pickRows(batch: TransactionBatch, rows: ArrayLike<number>): TransactionBatch {
  const size = rows.length;
  const pick = <T>(column: T[]): T[] => Array.from(rows, (row) => column[row]!);
  const pickNumbers = (column: Float64Array): Float64Array => {
    const picked = new Float64Array(size);
    for (let i = 0; i < size; i++) picked[i] = column[rows[i]!]!;
    return picked;
  };
  return {
    size,
    ids: pick(batch.ids),
    times: pickNumbers(batch.times),
    amounts: pickNumbers(batch.amounts),
    entities: mapValues(batch.entities, pick),
    numbers: mapValues(batch.numbers, pickNumbers),
    categories: mapValues(batch.categories, pick),
  };
}

/** Row `rows[i]` of `batches[sources[i]]`, for each i. They all have the columns of `like`. */
export function gatherRows(
  like: TransactionBatch,
  batches: TransactionBatch[],
  sources: Int32Array,
  rows: Int32Array,
): TransactionBatch {
  const texts = <Text>(columnOf: (batch: TransactionBatch) => Text[]): Text[] =>
    gatherTexts(batches.map(columnOf), sources, rows);
  const numbers = (columnOf: (batch: TransactionBatch) => Float64Array): Float64Array =>
    gatherNumbers(batches.map(columnOf), sources, rows);
  return {
    size: rows.length,
    ids: texts((batch) => batch.ids),
    times: numbers((batch) => batch.times),
    amounts: numbers((batch) => batch.amounts),
    entities: mapValues(like.entities, (_, name) => texts((batch) => batch.entities[name]!)),
    numbers: mapValues(like.numbers, (_, name) => numbers((batch) => batch.numbers[name]!)),
    categories: mapValues(like.categories, (_, name) => texts((batch) => batch.categories[name]!)),
  };
}

function gatherTexts<Text>(columns: Text[][], sources: Int32Array, rows: Int32Array): Text[] {
  const column = new Array<Text>(rows.length);
  for (let i = 0; i < rows.length; i++) column[i] = columns[sources[i]!]![rows[i]!]!;
  return column;
}

export function gatherNumbers(
  columns: Float64Array[],
  sources: Int32Array,
  rows: Int32Array,
): Float64Array {
  const column = new Float64Array(rows.length);
  for (let i = 0; i < rows.length; i++) column[i] = columns[sources[i]!]![rows[i]!]!;
  return column;
}

export function concatBatches(fields: Columns, batches: TransactionBatch[]): TransactionBatch {
  const size = batches.reduce((total, batch) => total + batch.size, 0);
  const joinNumbers = (column: (batch: TransactionBatch) => Float64Array): Float64Array => {
    const joined = new Float64Array(size);
    let at = 0;
    for (const batch of batches) {
      joined.set(column(batch), at);
      at += batch.size;
    }
    return joined;
  };
  const join = <T>(column: (batch: TransactionBatch) => T[]): T[] =>
    ([] as T[]).concat(...batches.map(column));
  return {
    size,
    ids: join((batch) => batch.ids),
    times: joinNumbers((batch) => batch.times),
    amounts: joinNumbers((batch) => batch.amounts),
    entities: mapValues(fields.entities, (_, name) => join((batch) => batch.entities[name]!)),
    numbers: mapValues(fields.numbers, (_, name) => joinNumbers((batch) => batch.numbers[name]!)),
    categories: mapValues(fields.categories, (_, name) => join((batch) => batch.categories[name]!)),
  };
}
