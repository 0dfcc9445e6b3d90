/** Two 32-bit hashes, of which a double holds 53 bits. */
function hashOf(id: string): number {
  let [low, high] = [0x811c9dc5, 0x9e3779b9];
  for (let at = 0; at < id.length; at++) {
    const code = id.charCodeAt(at);
    low = Math.imul(low ^ code, 0x01000193);
    high = Math.imul(high ^ code, 0x85ebca6b);
    high ^= high >>> 15;
  }
  return (high >>> 11) * 2 ** 32 + (low >>> 0);
}

/** Finds the ids that may come more than once, in eight bytes for each. */
export class RepeatedIds {
  private hashes = new Float64Array(1024);
  private size = 0;

  add(id: string): void {
    if (this.size === this.hashes.length) {
      const larger = new Float64Array(2 * this.size);
      larger.set(this.hashes);
      this.hashes = larger;
    }
    this.hashes[this.size++] = hashOf(id);
  }

  /** True of every repeated id, and very seldom of another. Null if no id is repeated. */
  suspects(): ((id: string) => boolean) | null {
    const sorted = this.hashes.subarray(0, this.size).sort();
    const repeated = new Set<number>();
    sorted.forEach((hash, at) => {
      if (hash === sorted[at + 1]) repeated.add(hash);
    });
    return repeated.size === 0 ? null : (id) => repeated.has(hashOf(id));
  }
}
