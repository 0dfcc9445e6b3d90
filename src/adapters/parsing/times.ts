import { DAY } from '../../domain/duration.js';
import type { FieldMapping } from '../../domain/fields.js';
import { epochMillis, isValidTime, type TimeUnit } from '../../domain/timestamp.js';
import { BadCell } from './cell-reader.js';
import type { DateOrder } from './dates.js';
import type { Cells } from './sources.js';
import { timeFormatter } from './time-format.js';
import { writtenTimeReader } from './written-times.js';

const COUNT = /^[+-]?\d+([.,]\d*)?(e\+?\d+)?$/i;
/** Smaller powers are left alone: R writes an exact 100000 as 1e+05. */
const ROUNDED = /^\d([.,]\d{1,5})?E\+(09|1\d)$/;
export const PACKED_DATE =
  /^((?:19|20)\d\d(?:0[1-9]|1[0-2])[0-3]\d)(?:T?([0-2]\d)([0-5]\d)([0-6]\d)(?:\.?(\d{3}))?(Z|[+-]\d{4})?)?$/;
const CURE = 'Write it like 2024-03-31 14:05:00, or set fields.timeFormat.';

export type TimeSettings = Pick<FieldMapping, 'timeUnit' | 'timeFormat' | 'timeZone'>;

export interface TimeContext {
  /** The text of `fields.zone`. */
  readonly zone?: string;
  /** A time with no year lies in the 12 months from here. */
  readonly from?: number;
  /** Set where the rest of the column shows that 20240331 is a count, and no date. */
  readonly isCount?: boolean;
}

export type TimeReader = (text: string, context?: TimeContext) => number;

function countedTime(text: string, unit: TimeUnit): number {
  if (ROUNDED.test(text)) {
    throw new BadCell('was rounded by a spreadsheet. Export the column as text or as dates.');
  }
  // A double cannot hold today's nanoseconds, and rounding them could change the millisecond.
  if ((unit === 'auto' || unit === 'nanos') && /^\d{18,}$/.test(text)) {
    return Number(text.slice(0, -6));
  }
  return epochMillis(Number(text.replace(',', '.')), unit);
}

/** The one reading of a time's text, in files and on the stream. NaN for what is no time. */
export function timeReader(
  settings: TimeSettings,
  usualZone: string,
  order: DateOrder,
): TimeReader {
  const { timeUnit, timeFormat, timeZone = usualZone } = settings;
  const readWritten = writtenTimeReader(timeZone, order);
  const reformat = timeFormat === undefined ? undefined : timeFormatter(timeFormat);
  return (text, { zone, from, isCount } = {}) => {
    const formatted = reformat?.(text, from);
    if (formatted !== undefined) return readWritten(formatted, zone);
    const isDigits = COUNT.test(text);
    if (isDigits && reformat) throw new BadCell(`does not fit fields.timeFormat, ${timeFormat!}.`);
    const isDate = !isDigits || (timeUnit === 'auto' && !isCount);
    const packed = isDate && text.charCodeAt(4) > 47 ? PACKED_DATE.exec(text) : null;
    if (!packed) return isDigits ? countedTime(text, timeUnit) : readWritten(text, zone);
    const [, date = '', hour = '0', minute = '00', second = '00', millis = '0', offset = ''] =
      packed;
    return readWritten(`${date} ${hour}:${minute}:${second}.${millis}${offset}`, zone);
  };
}

export function validTime(time: number): number {
  if (isValidTime(time)) return time;
  if (Number.isNaN(time)) throw new BadCell(`is not a time. ${CURE}`);
  throw new BadCell('is not between the years 1970 and 9999. Check it, and fields.timeUnit.');
}

/** Whether an age is given in days already, as under our own names. No time is so small a count. */
export function isDays(text: string, { timeUnit }: TimeSettings): boolean {
  return timeUnit === 'auto' && COUNT.test(text) && Math.abs(Number(text)) < 36_526;
}

type TimeParts = NonNullable<FieldMapping['timeParts']>;

/** 930 and 93000 are half past nine, as exports without colons write it. */
function withColons(clock: string): string {
  if (!/^\d{1,6}$/.test(clock)) return clock;
  return clock.padStart(clock.length > 4 ? 6 : 4, '0').replace(/\d\d(?=\d)/g, '$&:');
}

/** The text of a time that is spread over several fields. */
export function joinedTime(parts: TimeParts, cells: Cells): string {
  const cell = (part: keyof TimeParts): string | undefined =>
    parts[part] &&
    cells(parts[part])
      .trim()
      .replace(/^(\d+)\.0$/, '$1');
  const [year, month = '', day = ''] = [cell('year'), cell('month'), cell('day')];
  const date =
    cell('date') ?? (/^\d/.test(month) ? `${year!}-${month}-${day}` : `${day} ${month} ${year!}`);
  const pieces = (['hour', 'minute', 'second'] as const).map((part) =>
    (cell(part) ?? '0').padStart(2, '0'),
  );
  // A date column often carries a midnight of its own.
  return `${date.replace(/[T ]00:00.*/, '')} ${withColons(cell('clock') ?? pieces.join(':'))}`;
}

/** Jackson writes a `LocalDateTime` as [2026, 3, 1, 4, 0, 30, nanoseconds], and a date as three. */
export function timeOfList(list: unknown[]): string | undefined {
  if (![3, 5, 6, 7].includes(list.length) || !list.every(Number.isInteger)) return undefined;
  const [year = 0, month = 0, day = 0, hour = 0, minute = 0, second = 0, nanos = 0] =
    list as number[];
  if (year < 1900 || year > 2200 || month > 12 || day > 31) return undefined;
  const pad = (part: number, width = 2): string => String(part).padStart(width, '0');
  return `${year}-${pad(month)}-${pad(day)}T${pad(hour)}:${pad(minute)}:${pad(second)}.${pad(nanos, 9)}`;
}

/** A time of day, from the milliseconds since midnight. */
export function clockText(millis: number): string {
  return millis >= 0 && millis <= DAY
    ? new Date(millis).toISOString().slice(11, -1)
    : 'invalid time';
}
