import fc from 'fast-check';
import { expect, it } from 'vitest';
import { clampInfinities } from '../../src/domain/matrix.js';

it('clamps each infinity, wherever it lies, and nothing else', () => {
  const value = fc.constantFrom(Infinity, -Infinity, NaN, -0, 1, 2, 3e38);
  const property = fc.property(fc.array(value, { maxLength: 30, size: 'max' }), (given) => {
    const values = Float32Array.from([Infinity, ...given]);
    clampInfinities(values.subarray(1));
    const expected = given.map((each) => Math.max(-3.4e38, Math.min(3.4e38, each)));
    expect(values).toEqual(Float32Array.from([Infinity, ...expected]));
  });
  fc.assert(property, { seed: 1 });
});
