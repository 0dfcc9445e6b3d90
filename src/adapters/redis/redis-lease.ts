import { setImmediate as nextTurn } from 'node:timers/promises';
import { KeyList } from '../../ports/key-list.js';
import type { ShardWrite, StateLease } from '../../ports/state-store.js';
import { readScript, writeScript } from './scripts.js';
import { packOffsets, type Shard, type Values } from './shard.js';

/** A write of more keys than this keeps Redis busy for long enough to hold up a batch. */
const LARGE_WRITE = 1000;
/** So many go together, in about the time that the worker takes to compute a batch. */
const KEYS_AT_ONCE = 12_000;
/** Fewer are not worth a second request. */
const MANY_KEYS = 16;

interface WriteGroup {
  /** Resolves when they may be sent. */
  readonly turn: Promise<unknown>;
  readonly writes: Promise<unknown>[];
  /** How many more keys it takes. */
  room: number;
}

export class RedisLease implements StateLease {
  readonly markers: ReadonlyMap<number, string>[];
  private readonly ownersJson: string;
  private readonly reads = new Set<Promise<unknown>>();
  private lastGroup: WriteGroup | undefined;

  constructor(
    private readonly shards: Shard[],
    /** Each partition, and what its `owner` field holds. */
    private readonly owners: [string, string][],
    private readonly expiry: string,
  ) {
    this.markers = shards.map(({ markers }) => markers);
    this.ownersJson = JSON.stringify(owners);
  }

  read(number: number, keys: string[], from?: number[]): Promise<Values> {
    const shard = this.shards[number]!;
    const args = [...this.owners[0]!, String(shard.writes), packOffsets(from)];
    const run = (some: string[]): Promise<Values> => shard.run(readScript, some, args);
    // Lua hashes every byte that passes through it, so many values are read beside the script. It
    // comes second, and so vouches for them.
    const read =
      from || keys.length < MANY_KEYS
        ? run(keys)
        : Promise.all([shard.getAll(keys), run([])]).then(([values]) => values);
    const done = (): boolean => this.reads.delete(read);
    this.reads.add(read);
    read.then(done, done);
    return read;
  }

  /** Redis serves in order, so large writes go a group at a time, and let the reads in hand go first. */
  write(number: number, changes: ShardWrite): Promise<number[]> {
    const keys = changes.replace.keys.length + changes.append.keys.length;
    if (keys <= LARGE_WRITE) return this.send(number, changes);
    if (!this.lastGroup || this.lastGroup.room < keys) this.lastGroup = this.nextGroup();
    const { lastGroup: group } = this;
    const written = group.turn.then(() => this.send(number, changes));
    group.room -= keys;
    group.writes.push(written);
    return written;
  }

  private nextGroup(): WriteGroup {
    const turn = Promise.allSettled(this.lastGroup?.writes ?? [])
      // The commit that lets a write go also starts the next batch, whose reads come within the turn.
      .then(() => nextTurn())
      .then(() => Promise.allSettled(this.reads))
      .then(() => (group.room = 0));
    const group: WriteGroup = { turn, writes: [], room: KEYS_AT_ONCE };
    return group;
  }

  private async send(number: number, changes: ShardWrite): Promise<number[]> {
    const shard = this.shards[number]!;
    const { replace, append, compact } = changes;
    const markers = [...changes.markers].flatMap(([partition, text]) => [
      `marker:${partition}`,
      text,
    ]);
    const keys = KeyList.concat([
      replace.keys,
      append.keys,
      KeyList.of(compact.map(({ key }) => key)),
    ]);
    const lengths = await shard.run<number[]>(writeScript, keys, [
      ...[this.expiry, String(shard.writes), this.ownersJson, JSON.stringify(markers)],
      ...[String(replace.keys.length), String(append.keys.length), replace.bytes, append.bytes],
      ...compact.flatMap(({ length, tag, whole, delta }) => [String(length), tag, whole, delta]),
    ]);
    shard.writes++;
    return lengths;
  }
}
