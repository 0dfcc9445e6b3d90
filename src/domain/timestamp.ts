import { DAY, HOUR, SECOND } from './duration.js';
import type { FieldMapping } from './fields.js';

export type TimeUnit = FieldMapping['timeUnit'];

const LAST_VALID_TIME = Date.UTC(9999, 11, 31);

/** From 1973 to the year 5138, the size of an epoch count tells its unit. */
function unitBySize(count: number): Exclude<TimeUnit, 'auto'> {
  if (count < 1e11) return 'seconds';
  if (count < 1e14) return 'millis';
  return count < 1e17 ? 'micros' : 'nanos';
}

/** Whole milliseconds since the epoch, from a count of `unit`. */
export function epochMillis(count: number, unit: TimeUnit): number {
  switch (unit === 'auto' ? unitBySize(count) : unit) {
    case 'days':
      return Math.round(count * DAY);
    case 'hours':
      return Math.round(count * HOUR);
    case 'seconds':
      return Math.round(count * SECOND);
    case 'millis':
      return Math.floor(count);
    case 'micros':
      return Math.floor(count / 1e3);
    case 'nanos':
      return Math.floor(count / 1e6);
  }
}

export function isValidTime(time: number): boolean {
  return time >= 0 && time <= LAST_VALID_TIME;
}
