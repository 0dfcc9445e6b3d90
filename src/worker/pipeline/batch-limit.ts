import { SECOND } from '../../domain/duration.js';

/** Far within a transaction's timeout, and long enough that a commit's own requests cost little. */
const TARGET_MS = 3 * SECOND;
const MIN_ROWS = 50;

/** Sizes batches by how long their commits take, as under a quota. It outlasts a failed commit. */
export class BatchLimit {
  rows = Infinity;

  async timed<Result>(rows: number, commit: () => Promise<Result>): Promise<Result> {
    const startedAt = performance.now();
    try {
      return await commit();
    } finally {
      const took = performance.now() - startedAt;
      if (took > TARGET_MS) this.rows = Math.max(MIN_ROWS, Math.floor((rows * TARGET_MS) / took));
      else if (took < TARGET_MS / 2 && 2 * rows >= this.rows)
        this.rows = Math.ceil(1.5 * this.rows);
    }
  }
}
