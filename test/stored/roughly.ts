import { expect } from 'vitest';

/** Leaves room for the last bits, which Math.exp may round otherwise in another Node. */
export function roughly(expected: unknown): unknown {
  if (typeof expected === 'number' && !Number.isInteger(expected)) {
    return expect.closeTo(expected, 4 - Math.floor(Math.log10(Math.abs(expected))));
  }
  if (Array.isArray(expected)) return expected.map(roughly);
  if (typeof expected !== 'object' || expected === null) return expected;
  return Object.fromEntries(Object.entries(expected).map(([key, part]) => [key, roughly(part)]));
}
