import fc from 'fast-check';
import { expect, it } from 'vitest';
import { Deduplicator } from '../../src/engine/deduplicator.js';

it('calls an id a repeat exactly when it is among the last so many that were admitted', () => {
  // The last two have the same 32-bit hash.
  const id = fc.oneof(
    fc.nat(30).map(String),
    fc.constantFrom('', 'é💳', 'x'.repeat(900), 'y'.repeat(1000), 'costarring', 'liquid'),
  );
  const property = fc.property(
    fc.integer({ min: 1, max: 20 }),
    fc.array(id, { size: 'large' }),
    (horizon, ids) => {
      const admitted: string[] = [];
      const expected = [...ids.keys()].filter(
        (row) => !admitted.slice(-horizon).includes(ids[row]!) && admitted.push(ids[row]!),
      );
      expect(new Deduplicator(horizon).admit(ids)).toEqual(expected);
    },
  );
  fc.assert(property, { seed: 1, numRuns: 200 });
});

it('knows every id within a large horizon, and counts the repeats of another amount', () => {
  const deduplicator = new Deduplicator(70_000);
  const ids = Array.from({ length: 100_000 }, (_, at) => `payment-${at}`);
  expect(deduplicator.admit(ids)).toHaveLength(ids.length);
  expect(deduplicator.admit(ids.slice(30_000))).toEqual([]);
  expect(deduplicator.changed).toBe(0);
  const find = (id: string, amount: number) =>
    Deduplicator.findOrAddAll([id], Float64Array.of(amount), () => deduplicator)[0];
  expect(find(ids[30_000]!, 12.5)).toBe(30_001);
  expect(deduplicator.changed).toBe(1);
  expect(find(ids[29_999]!, 0)).toBe(0);
});
