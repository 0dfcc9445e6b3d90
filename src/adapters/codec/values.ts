import { epochMillis, type TimeUnit } from '../../domain/timestamp.js';
import { dateConvention } from '../parsing/dates.js';
import { writtenTimeReader } from '../parsing/written-times.js';

/** A value as a record holds it. Conversions give NaN for one that makes no sense. */
export type Scalar = string | number | bigint | boolean;

const NUMBER = /^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i;
const ISO_TIME = /^[1-9]\d{3}-\d\d-\d\d([T ].{5,32})?$/i;

export function toNumber(value: Scalar): number {
  return typeof value === 'string' && !NUMBER.test(value) ? NaN : Number(value);
}

export function countedTime(count: number | bigint, unit: TimeUnit): number {
  if (typeof count === 'number') return epochMillis(count, unit);
  // As a number, a count of nanoseconds can round into the wrong millisecond.
  const isNanos = unit === 'nanos' || (unit === 'auto' && count >= 10n ** 17n);
  return isNanos ? Number(count / 1_000_000n) : epochMillis(Number(count), unit);
}

export type TimeConverter = (value: Scalar, unit?: TimeUnit) => number;

/** A time with no offset is on the clocks of `timeZone`, as in a file. */
export function timeConverter(usualUnit: TimeUnit, timeZone = 'UTC'): TimeConverter {
  const readWritten = writtenTimeReader(timeZone, dateConvention(undefined));
  return (value, unit = usualUnit) => {
    switch (typeof value) {
      case 'number':
      case 'bigint':
        return countedTime(value, unit);
      case 'string':
        if (ISO_TIME.test(value)) return readWritten(value);
        return countedTime(/^\d{16,20}$/.test(value) ? BigInt(value) : toNumber(value), unit);
      default:
        return NaN;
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
