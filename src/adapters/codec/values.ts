import { epochMillis, type TimeUnit } from '../../domain/timestamp.js';
import type { FieldMapping } from '../../domain/fields.js';
import { BadCell } from '../parsing/cell-reader.js';
import { dateConvention } from '../parsing/dates.js';
import { PACKED_LAYOUTS, packedProblem } from '../parsing/time-format.js';
import { timeReader, type TimeContext, type TimeSettings } from '../parsing/times.js';

/** A value as a record holds it. Conversions give NaN for one that makes no sense. */
export type Scalar = string | number | bigint | boolean;

const NUMBER = /^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i;

export function countedTime(count: number | bigint, unit: TimeUnit): number {
  if (typeof count === 'number') return epochMillis(count, unit);
  // As a number, a count of nanoseconds can round into the wrong millisecond.
  const isNanos = unit === 'nanos' || (unit === 'auto' && count >= 10n ** 17n);
  return isNanos ? Number(count / 1_000_000n) : epochMillis(Number(count), unit);
}

export type TimeConverter = (value: Scalar, unit?: TimeUnit) => number;

/** Whether a count is as long as 20260314 or 202603141305 and the like. No count of today's is. */
function mayBePacked(count: number): boolean {
  if (count < 4e11) return count >= 1e11 || (count >= 1.9e7 && count < 2.1e7);
  return count >= 1.9e13 && count < 2.1e13;
}

/** Reads a time as a file's is read, and throws a `BadCell` for one that is ambiguous. */
export function strictTimeConverter(
  settings: TimeSettings & Pick<FieldMapping, 'dateOrder'>,
  timeZone = 'UTC',
): (value: Scalar, unit?: TimeUnit, context?: TimeContext) => number {
  const read = timeReader(settings, timeZone, dateConvention(settings.dateOrder).alone());
  const hasFormat = settings.timeFormat !== undefined;

  function readText(text: string, context?: TimeContext): number {
    // As counts, these would be of the 1970s and 1980s.
    if (!hasFormat && settings.timeUnit === 'auto' && /^(0\d{9}|\d{12})$/.test(text)) {
      const layouts = PACKED_LAYOUTS.filter(({ pattern }) => pattern.test(text));
      if (layouts.length > 0) throw new BadCell(packedProblem(layouts.map(({ format }) => format)));
    }
    return read(text, context);
  }

  return (value, unit, context) => {
    if (typeof value === 'boolean') return NaN;
    if (typeof value === 'string') {
      const isCount = unit !== undefined && unit !== settings.timeUnit && NUMBER.test(value);
      return isCount ? countedTime(Number(value), unit) : readText(value.trim(), context);
    }
    if (unit !== undefined) return countedTime(value, unit);
    const isText = hasFormat || typeof value === 'bigint' || mayBePacked(value);
    return isText ? readText(String(value), context) : epochMillis(value, settings.timeUnit);
  };
}

/** A time with no offset is on the clocks of `timeZone`, as in a file. */
export function timeConverter(timeUnit: TimeUnit, timeZone?: string): TimeConverter {
  const convert = strictTimeConverter({ timeUnit }, timeZone);
  return (value, unit) => {
    try {
      return convert(value, unit);
    } catch (error) {
      if (error instanceof BadCell) return NaN;
      throw error;
    }
  };
}

/** The value at a path in parsed JSON, or undefined. */
export function valueAt(json: unknown, path: string[]): unknown {
  let value = json;
  for (const key of path) {
    if (typeof value !== 'object' || value === null || !Object.hasOwn(value, key)) return undefined;
    value = (value as Record<string, unknown>)[key];
  }
  return value;
}

export function isScalarValue(value: unknown): value is Scalar {
  return typeof value !== 'object' && value !== undefined;
}
