/** FNV-1a over UTF-16 units, as a signed 32-bit number. Stored category codes depend on it. */
export function textHash(text: string): number {
  let hash = 0x811c9dc5 | 0;
  for (let i = 0; i < text.length; i++) hash = Math.imul(hash ^ text.charCodeAt(i), 0x01000193);
  return hash;
}

/** With the high bits folded into the low ones, which pick a hash table's bucket. */
export function bucketHash(text: string): number {
  const hash = textHash(text);
  return hash ^ (hash >>> 15);
}
