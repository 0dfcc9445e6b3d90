/**
 * A category's number in the feature matrix: FNV-1a, folded to the 24 bits that a float32 holds
 * exactly. It needs no vocabulary, so vectors in history mean the same to every later model.
 */
export function categoryCode(text: string): number {
  let hash = 0x811c9dc5;
  for (let i = 0; i < text.length; i++) hash = Math.imul(hash ^ text.charCodeAt(i), 0x01000193);
  return ((hash >>> 24) ^ hash) & 0xffffff;
}
