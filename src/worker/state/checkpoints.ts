import { setImmediate as nextTurn } from 'node:timers/promises';
import { KeyList } from '../../ports/key-list.js';
import { SHARDS, type Chunks, type StateLease } from '../../ports/state-store.js';
import type { Changes } from './cached-entities.js';
import type { HistoryPosition, HistoryRun, RunEnd } from './history-position.js';

/** After encoding more keys than this, the event loop gets a turn. */
const LARGE_SNAPSHOT = 500;

/** How a batch that has been applied reports on its way to history. Each map is by partition. */
export interface BatchProgress {
  /** Call it once the batch changes the state no more. No snapshot is taken until then. */
  readonly decided: (ends: ReadonlyMap<number, RunEnd>) => void;
  /** Call it once the batch is in history. No snapshot that includes it is written until then. */
  readonly committed: (runs: ReadonlyMap<number, HistoryRun>) => void;
}

/** The progress of one batch in several states. */
export function progressInAll(all: BatchProgress[]): BatchProgress {
  return {
    decided: (ends) => all.forEach(({ decided }) => decided(ends)),
    committed: (runs) => all.forEach(({ committed }) => committed(runs)),
  };
}

/** Writes a state to Redis, shard after shard. Redis never holds anything uncommitted. */
export class Checkpoints {
  /** How many writes are under way. */
  pending = 0;
  private readonly writes = Array.from({ length: SHARDS }, () => Promise.resolve());
  private nextShard = 0;
  private isClosed = false;
  private decided = Promise.resolve();
  private committed = Promise.resolve();

  constructor(
    private readonly lease: StateLease,
    private readonly positions: ReadonlyMap<number, HistoryPosition>,
    private readonly takeChanges: (shard: number) => Changes[],
  ) {}

  /** Waits for the writes that are under way, and fails if any has failed. */
  async written(): Promise<void> {
    await Promise.all(this.writes);
  }

  /** Waits until no batch and no write uses the state any more. */
  async settled(): Promise<void> {
    await Promise.all([this.decided, this.written()]);
  }

  /** Call it when a batch has been applied. */
  follow(): BatchProgress {
    let onDecided: () => void;
    let onCommitted: () => void;
    this.decided = new Promise((resolve) => (onDecided = resolve));
    this.committed = new Promise((resolve) => (onCommitted = resolve));
    return {
      decided: (ends) => {
        for (const [partition, end] of ends) this.positions.get(partition)!.advance(end);
        onDecided();
      },
      committed: (runs) => {
        for (const [partition, run] of runs) this.positions.get(partition)!.pass(run);
        onCommitted();
      },
    };
  }

  /** Snapshots the shards that are next in turn. Nothing may be applied until it returns. */
  async start(shards: number): Promise<void> {
    await this.decided;
    for (let count = 0; count < shards; count++) {
      const shard = this.nextShard;
      this.nextShard = (shard + 1) % SHARDS;
      await this.writes[shard];
      if (this.isClosed) return;
      const markers = new Map<number, string>();
      for (const [partition, position] of this.positions) {
        const marker = position.takeMarker(shard);
        if (marker !== null) markers.set(partition, marker);
      }
      if (markers.size === 0) continue;
      if (this.write(shard, this.takeChanges(shard), markers) > LARGE_SNAPSHOT) await nextTurn();
    }
  }

  /** No more snapshots are taken. */
  close(): void {
    this.isClosed = true;
  }

  /** Returns how many keys it writes. */
  private write(shard: number, changes: Changes[], markers: Map<number, string>): number {
    const replace = join(changes.map((each) => each.replace));
    const append = join(changes.map((each) => each.append));
    const compact = changes.flatMap((each) => each.compact ?? []);
    this.pending++;
    const written = this.committed
      .then(() => this.lease.write(shard, { replace, append, compact, markers }))
      .then(confirmer(changes))
      .finally(() => this.pending--);
    written.catch(() => undefined); // It may fail before it is awaited.
    this.writes[shard] = written;
    return replace.keys.length + append.keys.length;
  }
}

function join(all: (Chunks | undefined)[]): Chunks {
  const parts = all.filter((part) => part !== undefined);
  if (parts.length === 1) return parts[0]!;
  const keys = KeyList.concat(parts.map((part) => part.keys));
  return { keys, bytes: Buffer.concat(parts.map((part) => part.bytes)) };
}

/** Hands each of the changes its part of the write's answer. */
function confirmer(changes: Changes[]): (lengths: number[]) => void {
  const parts = changes.map(({ append, compact, confirm }) => {
    return { appends: append?.keys.length ?? 0, compactions: compact?.length ?? 0, confirm };
  });
  return (appended) => {
    const compacted = appended.splice(parts.reduce((sum, { appends }) => sum + appends, 0));
    for (const { appends, compactions, confirm } of parts) {
      confirm?.(appended.splice(0, appends), compacted.splice(0, compactions));
    }
  };
}
