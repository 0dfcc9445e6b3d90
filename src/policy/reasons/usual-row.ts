import type { Model } from '../../models/model.js';

/** Each feature's median or commonest code in training, or NaN if it was missing more often than not. */
export function usualRow({ encoder, reference }: Model): Float32Array {
  return Float32Array.from(encoder, (encoding, column) => {
    const { bins, shares, missing } = reference.features[column]!;
    if (missing > 0.5) return NaN;
    if (encoding.kind === 'number') return encoding.centre;
    return bins[shares.indexOf(Math.max(...shares.slice(0, -1)))] ?? NaN;
  });
}
