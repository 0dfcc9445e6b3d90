import type { LabelledBatch } from '../../domain/dataset.js';
import { DAY } from '../../domain/duration.js';
import type { FieldMapping } from '../../domain/fields.js';
import { amountReader, BASE64_CURE, convertsAmounts } from '../parsing/amounts.js';
import { BadCell, NO_VALUE, type CellReader } from '../parsing/cell-reader.js';
import type { Conditions } from '../parsing/conditions.js';
import type { Convention } from '../parsing/convention.js';
import { dateConvention } from '../parsing/dates.js';
import { isBase64 } from '../parsing/decimals.js';
import { decimalConvention, numberReader, withBooleans } from '../parsing/numbers.js';
import type { Cells } from '../parsing/sources.js';
import { isDays, joinedTime } from '../parsing/times.js';
import { labelReader } from './cells/labels.js';
import { readCategory, readCode, readEntity, readId } from './cells/texts.js';
import { TimeColumn } from './cells/times.js';
import type { Columns } from './columns.js';
import type { RowSource } from './row-source.js';

/** One column of the source, and where its values go in a batch. */
export interface Binding {
  /** As a message names it. */
  readonly column: string;
  readonly cell: (row: string[]) => string;
  readonly read: (text: string, row: string[], time: number) => unknown;
  readonly target: (batch: LabelledBatch) => Record<number, unknown>;
  readonly convention?: Convention;
  readonly times?: TimeColumn;
}

export interface Layout {
  readonly source: RowSource;
  readonly fields: FieldMapping;
  readonly columns: Columns;
  readonly conditions: Conditions;
  readonly cellsOf: (row: string[]) => Cells;
  readonly timeZone: string;
}

type Reading = Pick<Binding, 'read' | 'convention' | 'times'>;

function numbersOf({ fields, source }: Layout): {
  read: CellReader<number>;
  convention: Convention;
} {
  const convention = decimalConvention(fields.decimalMark);
  return { read: numberReader(convention, source.suggestsDecimalComma), convention };
}

function amountsOf(layout: Layout): Reading {
  const { fields, columns, conditions, cellsOf } = layout;
  const { read: readNumber, convention } = numbersOf(layout);
  const convert =
    convertsAmounts(fields) && !columns.isOurs ? amountReader(fields, readNumber) : null;
  const readAmount = (text: string, row: string[]): number => {
    if (!convert) return readNumber(text);
    const cells = cellsOf(row);
    return convert(
      text,
      cells(fields.currency ?? ''),
      conditions.creditWhen?.holds(cells) ?? false,
    );
  };
  const read = (text: string, row: string[]): number => {
    try {
      const amount = readAmount(text, row);
      if (!Number.isNaN(amount)) return amount;
    } catch (error) {
      const isUnscaled =
        fields.base64Scale === undefined && isBase64(text) && !/^[A-Z]?[a-z]+$/.test(text);
      throw isUnscaled ? new BadCell(BASE64_CURE) : error;
    }
    throw new BadCell('is not an amount. Fill it in, or leave the row out with fields.filter.');
  };
  return { read, convention };
}

function timesOf({ fields, timeZone, cellsOf }: Layout): Reading & { times: TimeColumn } {
  const convention = dateConvention(fields.dateOrder);
  const times = new TimeColumn(fields, timeZone, convention);
  const { zone } = fields;
  const read: Binding['read'] = (text, row) => times.read(text, zone && cellsOf(row)(zone).trim());
  return { read, convention, times };
}

function agesOf(layout: Layout): Reading {
  const { read, ...rest } = timesOf(layout);
  return {
    ...rest,
    read(text, row, time) {
      if (NO_VALUE.test(text.trim())) return NaN;
      return isDays(text, layout.fields)
        ? Number(text)
        : (time - (read(text, row, time) as number)) / DAY;
    },
  };
}

/** The time comes first, since ages are counted up to it. */
export function bindColumns(layout: Layout): Binding[] {
  const { source, fields, columns, cellsOf } = layout;
  const bind = (
    index: number | undefined,
    reading: Reading,
    target: Binding['target'],
  ): Binding[] =>
    index === undefined
      ? []
      : [{ column: source.header[index]!, cell: (row) => row[index]!, target, ...reading }];
  const number = (name: string): Reading => {
    if (fields.ages?.includes(name) && !columns.isOurs) return agesOf(layout);
    const { read, convention } = numbersOf(layout);
    return { read: withBooleans(read), convention };
  };
  const [time] = bind(columns.time ?? 0, timesOf(layout), (to) => to.transactions.times);
  const joined = {
    column: `${Object.values(fields.timeParts ?? {}).join(' + ')} (joined)`,
    cell: (row: string[]) => joinedTime(fields.timeParts!, cellsOf(row)),
  };

  return [
    columns.time === undefined ? { ...time!, ...joined } : time!,
    bind(columns.amount, amountsOf(layout), (to) => to.transactions.amounts),
    bind(columns.id, { read: readId }, (to) => to.transactions.ids),
    bind(columns.label, { read: labelReader(fields) }, (to) => to.labels),
    ...columns.entities.map(([name, index]) =>
      bind(index, { read: readEntity }, (to) => to.transactions.entities[name]!),
    ),
    ...columns.numbers.map(([name, index]) =>
      bind(index, number(name), (to) => to.transactions.numbers[name]!),
    ),
    ...columns.categories.map(([name, index]) =>
      bind(
        index,
        { read: fields.codes?.includes(name) ? readCode : readCategory },
        (to) => to.transactions.categories[name]!,
      ),
    ),
  ].flat();
}
