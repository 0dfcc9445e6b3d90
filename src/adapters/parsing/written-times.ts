import { HOUR, MINUTE, SECOND } from '../../domain/duration.js';
import { readDate, type DateOrder } from './dates.js';
import { zoneReader } from './zones.js';

const clock = String.raw`(\d\d?):(\d\d)(?::(\d\d)(?:[.,](\d+))?)?(?:\s?([ap])\.?m\.?)?`;
const offset = String.raw`(?:UTC|GMT)?[+-]\d\d?(?::?\d\d)?`;
const name = String.raw`[a-z]+(?:/[\w+-]+){0,2}`;
/** Java adds `[Europe/Paris]` to an offset, Go `CET` and JavaScript a name in parentheses. */
const zone = String.raw`\s?(?:(${offset}|Z)(?: [a-z]{3,5}| \([a-z ]+\))?|(${name}))?(?:\[(${name})\])?`;
const DATE_AND_TIME = new RegExp(
  String.raw`^(.{6,}?)(?:(?:T|,?\s+(?:at )?)${clock}${zone})?$`,
  'i',
);
/** As Java's `Date` and Unix's `date` print it, with the year last. */
const YEAR_AFTER_CLOCK = /^([a-z]{3} [a-z]{3}) +(\d\d?) (\d\d:.+) (\d{4})$/i;
const MAX_LENGTH = 100;

function hourOfDay(hour: number, half: string | undefined): number {
  if (half === undefined) return hour < 24 ? hour : NaN;
  return hour <= 12 ? (hour % 12) + (half.toLowerCase() === 'p' ? 12 : 0) : NaN;
}

/** `zone` holds for a time that names none of its own. */
export type WrittenTimeReader = (text: string, zone?: string) => number;

/** Reads a date with an optional time and zone, and gives NaN for anything else. */
export function writtenTimeReader(timeZone: string, order: DateOrder): WrittenTimeReader {
  const instantOf = zoneReader(timeZone);
  let lastDate = '';
  let lastMidnight = NaN;

  return (text, givenZone = '') => {
    if (text.length > MAX_LENGTH) return NaN;
    const usual = text.charCodeAt(0) > 57 ? text.replace(YEAR_AFTER_CLOCK, '$1 $2 $4 $3') : text;
    const match = DATE_AND_TIME.exec(usual);
    if (!match) return NaN;
    const [, date = '', hour = 0, minute = 0, second = 0, fraction, half] = match;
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
    return instantOf(shown, match[7] ?? match[8] ?? match[9] ?? givenZone);
  };
}
