import { DAY, HOUR, MINUTE, SECOND } from './duration.js';

const UNITS = [
  ['day', DAY],
  ['hour', HOUR],
  ['minute', MINUTE],
  ['second', SECOND],
  ['millisecond', 1],
] as const;

/** Of text that comes from outside. */
const MAX_TEXT = 60;

export function quoted(text: string): string {
  return JSON.stringify(text.slice(0, MAX_TEXT));
}

/** Without the digits that a float32 only seems to have. */
export function shown(value: number): number | null {
  if (Number.isNaN(value)) return null;
  return Number.isInteger(value) ? value : Number(value.toPrecision(7));
}

export function money(amount: number): string {
  return amount.toFixed(2);
}

/** Whole from 10 on, and to one decimal below. */
export function rough(value: number): string {
  return String(Math.abs(value) >= 10 ? Math.round(value) : Math.round(value * 10) / 10);
}

/** For a number whose meaning we do not know. */
export function plain(value: number): string {
  return String(Number(Math.abs(value) >= 100 ? value.toFixed(2) : value.toPrecision(4)));
}

export function times(ratio: number): string {
  return `${Math.abs(ratio) < 1 ? Number(ratio.toPrecision(2)) : rough(ratio)}×`;
}

export function percent(share: number): string {
  return share > 0 && share < 0.01 ? 'under 1%' : `${Math.round(100 * share)}%`;
}

export function counted(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? '' : 's'}`;
}

export function clockTime(hour: number): string {
  // A float32 hour can fall just short of its minute.
  const minutes = Math.floor(Math.round(hour * 3600) / 60);
  const parts = [Math.floor(minutes / 60), minutes % 60];
  return parts.map((part) => String(part).padStart(2, '0')).join(':');
}

/** Rounded, as in "3 hours". */
export function elapsed(seconds: number): string {
  const length = seconds * SECOND;
  const [unit, size] = UNITS.find(([, each]) => length >= 2 * each) ?? UNITS[3];
  return counted(Math.round(length / size), unit);
}

function inWholeUnits(length: number): [count: number, unit: string] {
  const [unit, size] = UNITS.find(([, each]) => length % each === 0)!;
  return [length / size, unit];
}

/** Exact, as in "36 hours". */
export function period(length: number): string {
  return counted(...inWholeUnits(length));
}

/** As in "the 30-day mean". */
export function periodLong(length: number): string {
  return inWholeUnits(length).join('-');
}

export function inTheLast(length: number): string {
  return `in the last ${period(length).replace(/^1 /, '')}`;
}
