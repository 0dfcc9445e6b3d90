import { epochMillis, type TimeUnit } from '../../domain/timestamp.js';

/** A value as a record holds it. Conversions give NaN for one that makes no sense. */
export type Scalar = string | number | bigint | boolean;

const NUMBER = /^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i;
const ISO_TIME =
  /^(\d{4}-\d\d-(\d\d))(?:[T ](\d\d:\d\d(?::\d\d(?:\.\d+)?)?) ?(Z|[+-]\d\d(?::?\d\d)?)?)?$/i;

export function toNumber(value: Scalar): number {
  return typeof value === 'string' && !NUMBER.test(value) ? NaN : Number(value);
}

/** Text with no offset is UTC, whatever the machine's time zone. */
function parseIsoTime(text: string): number {
  const [, date, day, clock = '00:00', zone = 'Z'] = ISO_TIME.exec(text) ?? [];
  // Date would take 30 February for a day in March.
  if (date === undefined || new Date(date).getUTCDate() !== Number(day)) return NaN;
  return Date.parse(`${date}T${clock}${zone.length === 3 ? `${zone}:00` : zone}`);
}

export function toTime(value: Scalar, unit: TimeUnit): number {
  switch (typeof value) {
    case 'number':
      return epochMillis(value, unit);
    case 'bigint':
      // As a number, a count of nanoseconds can round into the wrong millisecond.
      return unit === 'nanos' || (unit === 'auto' && value >= 10n ** 17n)
        ? Number(value / 1_000_000n)
        : epochMillis(Number(value), unit);
    case 'string':
      if (/^\d{16,20}$/.test(value)) return toTime(BigInt(value), unit);
      return NUMBER.test(value) ? epochMillis(Number(value), unit) : parseIsoTime(value);
    default:
      return NaN;
  }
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
