import { HOUR, MINUTE, SECOND } from '../../domain/duration.js';
import { instantFinder } from '../../domain/time-zone.js';
import type { CellReader } from './cell-reader.js';
import { readDate, type DateOrder } from './dates.js';

const clock = String.raw`(\d\d?):(\d\d)(?::(\d\d)(?:[.,](\d+))?)?(?:\s?([ap])\.?m\.?)?`;
const zone = String.raw`\s?(Z|UTC|GMT)?(?:([+-])(\d\d):?(\d\d)?)?`;
const DATE_AND_TIME = new RegExp(
  String.raw`^(.{6,}?)(?:(?:T|,?\s+(?:at )?)${clock}${zone})?$`,
  'i',
);

function hourOfDay(hour: number, half: string | undefined): number {
  if (half === undefined) return hour < 24 ? hour : NaN;
  return hour <= 12 ? (hour % 12) + (half.toLowerCase() === 'p' ? 12 : 0) : NaN;
}

/** Reads a date with an optional time and offset, and gives NaN for anything else. */
export function writtenTimeReader(timeZone: string, order: DateOrder): CellReader<number> {
  const instantOf = instantFinder(timeZone);
  let lastDate = '';
  let lastMidnight = NaN;

  return (text) => {
    const match = DATE_AND_TIME.exec(text);
    if (!match) return NaN;
    const [, date = '', hour = 0, minute = 0, second = 0, fraction, half, utc, sign] = match;
    if (date !== lastDate) {
      lastMidnight = readDate(date, order);
      lastDate = date;
    }
    if (Number(minute) > 59 || Number(second) > 60) return NaN;
    const shown =
      lastMidnight +
      hourOfDay(Number(hour), half) * HOUR +
      Number(minute) * MINUTE +
      Number(second) * SECOND +
      (fraction ? Number(fraction.padEnd(3, '0').slice(0, 3)) : 0);
    if (sign === undefined) return utc || Number.isNaN(shown) ? shown : instantOf(shown);
    const offset = Number(match[9]) * HOUR + Number(match[10] ?? 0) * MINUTE;
    return sign === '-' ? shown + offset : shown - offset;
  };
}
