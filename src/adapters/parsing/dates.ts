import type { FieldMapping } from '../../domain/fields.js';
import { Convention } from './convention.js';

type Order = NonNullable<FieldMapping['dateOrder']>;
export type DateOrder = Convention<Order>;

const months =
  'january february march april may june july august september october november december'.split(
    ' ',
  );

const WEEKDAY = /^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? /i;
const YEAR_FIRST = /^(\d{4})[-/.](\d\d?)[-/.](\d\d?)$|^(\d{4})(\d\d)(\d\d)$/;
const YEAR_LAST = /^(\d\d?)[-/.](\d\d?)[-/.](\d{4}|\d\d)$/;
const DAY_THEN_NAME =
  /^(?<day>\d\d?)(?:st|nd|rd|th|\.)?[- /]?(?<name>[a-z]{3,})\.?,?[- /]?(?<year>\d{4}|\d\d)$/i;
const NAME_THEN_DAY =
  /^(?<name>[a-z]{3,})\.?[- ](?<day>\d\d?)(?:st|nd|rd|th)?,?[- ](?<year>\d{4})$/i;

export function dateConvention(setting: Order | undefined): DateOrder {
  const choices = { 'day-first': 'the day first', 'month-first': 'the month first' };
  return new Convention(choices, setting, 'fields.dateOrder');
}

function midnight(year: number, month: number, day: number): number {
  const date = new Date(Date.UTC(year < 70 ? 2000 + year : year, month - 1, day));
  return date.getUTCMonth() === month - 1 && date.getUTCDate() === day ? date.getTime() : NaN;
}

function numbersIn(match: RegExpExecArray | null): [number, number, number] | undefined {
  return match?.slice(1).filter(Boolean).map(Number) as [number, number, number] | undefined;
}

function eitherOrder([first, second, year]: [number, number, number], order: DateOrder): number {
  const dates = {
    'day-first': midnight(year, second, first),
    'month-first': midnight(year, first, second),
  };
  if (Object.is(dates['day-first'], dates['month-first'])) return dates['day-first'];
  if (Number.isNaN(dates['month-first'])) return dates[order.prove('day-first')];
  if (Number.isNaN(dates['day-first'])) return dates[order.prove('month-first')];
  return dates[order.assume()];
}

/** The start of a written date, as if in UTC, or NaN if there is no such date. */
export function readDate(written: string, order: DateOrder): number {
  const text = written.replace(WEEKDAY, '');
  const yearFirst = numbersIn(YEAR_FIRST.exec(text));
  // Only a year written with two digits is short for this century.
  if (yearFirst) return yearFirst[0] < 100 ? NaN : midnight(...yearFirst);
  const yearLast = numbersIn(YEAR_LAST.exec(text));
  if (yearLast) return eitherOrder(yearLast, order);

  const { day, name, year } = (DAY_THEN_NAME.exec(text) ?? NAME_THEN_DAY.exec(text))?.groups ?? {};
  if (name === undefined) return NaN;
  const month = months.findIndex((each) => each.startsWith(name.toLowerCase())) + 1;
  return midnight(Number(year), month, Number(day));
}
