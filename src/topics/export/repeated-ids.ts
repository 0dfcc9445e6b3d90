import { wideHash } from '../../domain/text-hash.js';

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
    this.hashes[this.size++] = wideHash(id);
  }

  distinct(): number {
    const sorted = this.hashes.subarray(0, this.size).sort();
    return sorted.reduce((count, hash, at) => count + Number(hash !== sorted[at + 1]), 0);
  }

  /** True of every repeated id, and very seldom of another. Null if no id is repeated. */
  suspects(): ((id: string) => boolean) | null {
    const sorted = this.hashes.subarray(0, this.size).sort();
    const repeated = new Set<number>();
    sorted.forEach((hash, at) => {
      if (hash === sorted[at + 1]) repeated.add(hash);
    });
    return repeated.size === 0 ? null : (id) => repeated.has(wideHash(id));
  }
}
