import type { FieldMapping } from '../../domain/fields.js';
import { conditionsOf } from '../parsing/conditions.js';
import { isInsert, isMetadata } from '../parsing/sources.js';
import type { Layout } from './bindings.js';
import { locateColumns, missingColumn, operationColumn } from './columns.js';
import type { RowSource } from './row-source.js';

export interface TableLayout extends Layout {
  /** Every column that is read. */
  readonly wanted: number[];
  /** Undefined where every row is a payment. */
  readonly isPayment: ((row: string[]) => boolean) | undefined;
  /** A column that says each amount's currency, if amounts are not converted from it. */
  readonly currency: number | undefined;
}

/** Every source that a mapping may ask a file for. */
export function sourcesOf(fields: FieldMapping): string[] {
  const { id, time, amount, label, entities, numbers, categories } = fields;
  const named = [entities, numbers, categories].flatMap((group) => Object.entries(group).flat());
  return [id, time, amount, label, ...named, ...conditionsOf(fields).extraSources.keys()];
}

/** Fits a mapping to a table, or says which column is missing. */
export function layoutOf(source: RowSource, fields: FieldMapping, timeZone: string): TableLayout {
  const columns = locateColumns(source, fields);
  const conditions = conditionsOf(fields);
  const extras = new Map<string, number>();
  for (const [name, setting] of conditions.extraSources) {
    const index = columns.find(name);
    const isNeeded = setting.startsWith('timeParts') ? columns.time === undefined : !columns.isOurs;
    if (index !== undefined) extras.set(name, index);
    else if (isNeeded && !isMetadata(name)) throw missingColumn(source, [name], setting);
  }
  const cellsOf: Layout['cellsOf'] = (row) => (name) => row[extras.get(name) ?? -1] ?? '';

  // A file has no headers or keys, and ours holds only payments.
  const filter = conditions.filter?.sources.every((name) => extras.has(name))
    ? conditions.filter
    : null;
  const op = conditions.insertsOnly ? operationColumn(source.header) : undefined;
  const isPayment = (row: string[]): boolean =>
    (op === undefined || isInsert(row[op]!)) && (filter?.holds(cellsOf(row)) ?? true);

  const isPlainAmount = /^amount$/i.test(source.header[columns.amount]!);
  const named = source.header.findIndex(
    (name) => isPlainAmount && /^currency(.?code)?$/i.test(name),
  );
  const stated = extras.get(fields.currency ?? '') ?? (named < 0 ? undefined : named);
  const currency = fields.rates || columns.isOurs ? undefined : stated;

  const { id, label, time, amount, entities, numbers, categories } = columns;
  const grouped = [...entities, ...numbers, ...categories].map(([, index]) => index);
  const used = [id, label, time, amount, op, currency, ...grouped, ...extras.values()];
  return {
    ...{ source, fields, columns, conditions, cellsOf, timeZone, currency },
    wanted: [...new Set(used)].filter((index) => index !== undefined),
    isPayment: op !== undefined || filter ? isPayment : undefined,
  };
}
