import { z } from 'zod';

export const SECOND = 1000;
export const MINUTE = 60 * SECOND;
export const HOUR = 60 * MINUTE;
export const DAY = 24 * HOUR;

const units = { d: DAY, h: HOUR, m: MINUTE, s: SECOND, ms: 1 };
const pattern = /^(\d+)(d|h|m|s|ms)$/;
const hint = 'expected a duration such as 500ms, 30s, 15m, 1h or 7d';

/** A length of time as users write it. It stays text in settings and bundles. */
export const duration = z.string(hint).regex(pattern, hint);
export const positiveDuration = duration.refine((text) => !/^0+\D/.test(text), 'must not be zero');

export function millis(text: string): number {
  const [, count, unit] = pattern.exec(text) ?? [];
  return Number(count) * units[unit as keyof typeof units];
}
