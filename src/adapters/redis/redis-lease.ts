import type { ShardWrite, StateLease } from '../../ports/state-store.js';
import { readScript, writeScript } from './scripts.js';
import { packOffsets, type Shard, type Values } from './shard.js';

/** A write of more keys than this keeps Redis busy for long enough to hold up a batch. */
const LARGE_WRITE = 2000;
/** How many large writes are sent at a time. Redis does them while the worker decides a batch. */
const LARGE_WRITES_IN_FLIGHT = 2;

export class RedisLease implements StateLease {
  readonly markers: ReadonlyMap<number, string>[];
  private readonly ownersJson: string;
  private readonly reads = new Set<Promise<unknown>>();
  private readonly largeWrites: Promise<unknown>[] = [];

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
    const read = shard.run<Values>(readScript, keys, args);
    const done = (): boolean => this.reads.delete(read);
    this.reads.add(read);
    read.then(done, done);
    return read;
  }

  /** Redis serves in order, so a whole checkpoint sent at once would stall the reads behind it. */
  write(number: number, changes: ShardWrite): Promise<number[]> {
    const { replace, append } = changes;
    if (replace.keys.length + append.keys.length <= LARGE_WRITE) return this.send(number, changes);
    const queue = number % LARGE_WRITES_IN_FLIGHT;
    const before = this.largeWrites[queue];
    const written = (async (): Promise<number[]> => {
      await before;
      await Promise.allSettled(this.reads);
      return this.send(number, changes);
    })();
    this.largeWrites[queue] = written;
    return written;
  }

  private async send(number: number, changes: ShardWrite): Promise<number[]> {
    const shard = this.shards[number]!;
    const { replace, append, compact } = changes;
    const markers = [...changes.markers].flatMap(([partition, text]) => [
      `marker:${partition}`,
      text,
    ]);
    const keys = replace.keys.concat(append.keys).concat(compact.map(({ key }) => key));
    const lengths = await shard.run<number[]>(writeScript, keys, [
      ...[this.expiry, String(shard.writes), this.ownersJson, JSON.stringify(markers)],
      ...[String(replace.keys.length), String(append.keys.length), replace.bytes, append.bytes],
      ...compact.flatMap(({ length, tag, whole, delta }) => [String(length), tag, whole, delta]),
    ]);
    shard.writes++;
    return lengths;
  }
}
