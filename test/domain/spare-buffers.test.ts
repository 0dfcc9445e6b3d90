import { expect, it } from 'vitest';
import { borrowBuffer, returnBuffer } from '../../src/domain/spare-buffers.js';

it('lends a buffer again only after it is returned, and to one borrower', () => {
  const first = borrowBuffer(3_000_000);
  expect(borrowBuffer(3_000_000).buffer === first.buffer).toBe(false);
  returnBuffer(first);
  const again = borrowBuffer(2_500_000);
  expect([again.buffer === first.buffer, again.length]).toEqual([true, 2_500_000]);
  expect(borrowBuffer(2_500_000).buffer === first.buffer).toBe(false);
});

it("never lends out Node's own pool, which a small buffer is part of", () => {
  const small = borrowBuffer(100);
  returnBuffer(small);
  expect(borrowBuffer(8000).buffer === small.buffer).toBe(false);
});
