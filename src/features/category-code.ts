import { textHash } from '../domain/text-hash.js';

/**
 * A category's number in the feature matrix: FNV-1a, folded to the 24 bits that a float32 holds
 * exactly. It needs no vocabulary, so vectors in history mean the same to every later model.
 */
export function categoryCode(text: string): number {
  const hash = textHash(text);
  return ((hash >>> 24) ^ hash) & 0xffffff;
}
