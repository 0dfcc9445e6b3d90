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

/** Two 32-bit hashes, of which a double holds 53 bits. */
export function wideHash(text: string): number {
  let [low, high] = [0x811c9dc5, 0x9e3779b9];
  for (let at = 0; at < text.length; at++) {
    const code = text.charCodeAt(at);
    low = Math.imul(low ^ code, 0x01000193);
    high = Math.imul(high ^ code, 0x85ebca6b);
    high ^= high >>> 15;
  }
  return (high >>> 11) * 2 ** 32 + (low >>> 0);
}
