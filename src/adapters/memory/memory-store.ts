import { FraudlineError } from '../../domain/errors.js';
import type { Epoch } from '../../ports/message-log.js';
import type { PeerState, StateLease, StateStore } from '../../ports/state-store.js';

interface Checkpoint {
  readonly epoch: Epoch;
  readonly watermark: string | null;
}

/** Values that expire, kept in the order of writing so that the oldest are found first. */
class Expiring<Key, Value> {
  private readonly entries = new Map<Key, { value: Value; expiresAt: number }>();

  get(key: Key): Value | undefined {
    const entry = this.entries.get(key);
    return entry && entry.expiresAt > Date.now() ? entry.value : undefined;
  }

  set(key: Key, value: Value, expireAfterMs: number): void {
    this.entries.delete(key);
    this.entries.set(key, { value, expiresAt: Date.now() + expireAfterMs });
  }

  dropExpired(): void {
    for (const key of this.entries.keys()) {
      if (this.get(key) !== undefined) return;
      this.entries.delete(key);
    }
  }
}

function isLater(epoch: Epoch, than: Epoch): boolean {
  return epoch.lineage === than.lineage && epoch.number > than.number;
}

function fenced(partition: number): FraudlineError {
  return new FraudlineError('FENCED', `Another worker has claimed partition ${partition}.`);
}

/** Does the work at once, and turns what it throws into a rejection. */
function settle<Result>(work: () => Result): Promise<Result> {
  return new Promise((resolve) => resolve(work()));
}

/** Redis's stand-in, for the embedded demo and for tests. Closing it keeps what it holds. */
export class MemoryStore implements StateStore {
  private checkpoints = new Expiring<number, Checkpoint>();
  private values = new Expiring<string, Buffer>();

  claim(partition: number, epoch: Epoch, expireAfterMs: number): Promise<StateLease> {
    const held = this.checkpoints.get(partition);
    if (held && isLater(held.epoch, epoch)) return Promise.reject(fenced(partition));
    let seen: Checkpoint = { epoch, watermark: held?.watermark ?? null };
    this.checkpoints.set(partition, seen, expireAfterMs);

    return Promise.resolve({
      watermark: seen.watermark,
      read: (keys) =>
        settle(() => {
          this.check(partition, seen);
          return this.copiesOf(partition, keys);
        }),
      write: (entries, watermark) =>
        settle(() => {
          this.check(partition, seen);
          this.values.dropExpired();
          for (const [key, value] of entries) {
            this.values.set(`${partition}:${key}`, Buffer.from(value), expireAfterMs);
          }
          seen = { epoch, watermark };
          this.checkpoints.set(partition, seen, expireAfterMs);
        }),
    });
  }

  peek(partition: number, keys: string[]): Promise<PeerState> {
    const watermark = this.checkpoints.get(partition)?.watermark ?? null;
    return Promise.resolve({ watermark, values: this.copiesOf(partition, keys) });
  }

  close(): Promise<void> {
    return Promise.resolve();
  }

  /** Forgets everything, like a Redis that has been emptied. */
  clear(): void {
    this.checkpoints = new Expiring();
    this.values = new Expiring();
  }

  private check(partition: number, seen: Checkpoint): void {
    const held = this.checkpoints.get(partition);
    if (held && (held.epoch.lineage !== seen.epoch.lineage || isLater(held.epoch, seen.epoch))) {
      throw fenced(partition);
    }
    if (held?.epoch.number !== seen.epoch.number || held.watermark !== seen.watermark) {
      throw new FraudlineError('STATE_LOST', `The checkpoint of partition ${partition} is gone.`);
    }
  }

  private copiesOf(partition: number, keys: string[]): (Buffer | null)[] {
    return keys.map((key) => {
      const value = this.values.get(`${partition}:${key}`);
      return value ? Buffer.from(value) : null;
    });
  }
}
