import type { StateEntry, StateLease } from '../../ports/state-store.js';
import { parseWatermark } from './watermark.js';

/** Marks each watermark until `finish`, so that other partitions know that values may be missing. */
export class RecoveryLease implements StateLease {
  private recovering = true;

  constructor(
    private readonly lease: StateLease,
    public watermark = lease.watermark,
  ) {}

  read(keys: string[]): Promise<(Buffer | null)[]> {
    return this.lease.read(keys);
  }

  write(entries: Iterable<StateEntry>, watermark: string): Promise<void> {
    this.watermark = JSON.stringify({ ...parseWatermark(watermark), recovering: this.recovering });
    return this.lease.write(entries, this.watermark);
  }

  /** Call it once a checkpoint of all of history is written. */
  finish(): Promise<void> {
    this.recovering = false;
    return this.write([], this.watermark!);
  }
}
