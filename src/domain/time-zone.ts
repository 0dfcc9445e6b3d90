import { z } from 'zod';
import { DAY, MINUTE, SECOND } from './duration.js';

/** Since 1970, clocks have changed only on a quarter of an hour. */
const SLOT = 15 * MINUTE;

function offsetFormat(timeZone: string): Intl.DateTimeFormat {
  return new Intl.DateTimeFormat('en-US', { timeZone, timeZoneName: 'longOffset' });
}

export const timeZone = z.string().refine((name) => {
  try {
    return Boolean(offsetFormat(name));
  } catch {
    return false;
  }
}, 'expected an IANA time zone such as UTC or Europe/Paris');

/** Returns a function from epoch milliseconds to what the zone's clocks show, in the same unit. */
export function localClock(zone: string): (time: number) => number {
  if (zone === 'UTC') return (time) => time;
  const format = offsetFormat(zone);
  const offsets = new Map<number, number>();

  function lookUp(time: number): number {
    const [, sign, hours = 0, minutes = 0, seconds = 0] =
      /GMT([+-])(\d\d):(\d\d)(?::(\d\d))?/.exec(format.format(time)) ?? [];
    const size = (Number(hours) * 60 + Number(minutes)) * MINUTE + Number(seconds) * SECOND;
    return sign === '-' ? -size : size;
  }

  return (time) => {
    const slot = Math.floor(time / SLOT);
    let offset = offsets.get(slot);
    if (offset === undefined) {
      if (offsets.size > 10_000) offsets.clear();
      offset = lookUp(slot * SLOT);
      offsets.set(slot, offset);
    }
    return time + offset;
  };
}

/** The inverse of `localClock`. An hour that the clocks repeat is taken at its first passing. */
export function instantFinder(zone: string): (shown: number) => number {
  if (zone === 'UTC') return (shown) => shown;
  const show = localClock(zone);
  return (shown) => {
    const withOffsetAt = (time: number): number => shown - (show(time) - time);
    const before = withOffsetAt(shown - DAY);
    if (show(before) === shown) return before;
    const after = withOffsetAt(shown + DAY);
    return show(after) === shown ? after : before;
  };
}
