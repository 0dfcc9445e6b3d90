import fc from 'fast-check';
import { expect, it } from 'vitest';
import { assignSticky } from '../../src/domain/sticky-assignment.js';

it('stays even as members come and go, and moves only what it must', () => {
  const changes = fc.array(fc.option(fc.nat(), { freq: 2 }), { maxLength: 20 });
  const property = fc.property(fc.integer({ min: 1, max: 50 }), changes, (total, leavers) => {
    let shares: number[][] = [];
    for (const leaver of leavers) {
      const joins = leaver === null || shares.length < 2;
      const before = joins ? [...shares, []] : shares.toSpliced(leaver % shares.length, 1);
      shares = assignSticky(before, total);
      const sizes = shares.map(({ length }) => length);
      expect(shares.flat().sort((a, b) => a - b)).toEqual([...Array(total).keys()]);
      expect(Math.max(...sizes) - Math.min(...sizes)).toBeLessThanOrEqual(1);
      // Those that stay only lose when one joins, and only gain when one leaves.
      before.slice(0, joins ? -1 : undefined).forEach((owned, at) => {
        expect(joins ? owned : shares[at]).toEqual(
          expect.arrayContaining(joins ? shares[at]! : owned),
        );
      });
    }
  });
  fc.assert(property, { seed: 1, numRuns: 200 });
});

it('gives a partition that two claim to the first, and drops those that are gone', () => {
  expect(assignSticky([[1], [1, 7]], 2)).toEqual([[1], [0]]);
});
