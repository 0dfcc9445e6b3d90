import { FraudlineError } from '../../domain/errors.js';
import type { Epoch } from '../../ports/consumer-group.js';
import {
  LENGTH_BYTES,
  SHARDS,
  TAG_BYTES,
  type ShardWrite,
  type StateLease,
  type StateReader,
  type StateStore,
} from '../../ports/state-store.js';

const NOTHING = Buffer.alloc(0);

interface Shard {
  readonly generation: symbol;
  readonly owners: Map<number, { epoch: Epoch; lease: { writes: number } }>;
  readonly markers: Map<number, string>;
  readonly values: Map<string, Buffer>;
  writes: number;
}

function isLater(epoch: Epoch, than: Epoch): boolean {
  return epoch.lineage === than.lineage && epoch.number > than.number;
}

const fenced = (): Error => new FraudlineError('FENCED', 'Another worker has claimed a partition.');
const lost = (): Error => new FraudlineError('STATE_LOST', 'The state was emptied or rolled back.');

/** Does the work at once, and turns what it throws into a rejection. */
function settle<Result>(work: () => Result): Promise<Result> {
  return new Promise((resolve) => resolve(work()));
}

function chunksOf(bytes: Buffer): Buffer[] {
  const chunks: Buffer[] = [];
  for (let at = 0; at < bytes.length; at += chunks.at(-1)!.length) {
    chunks.push(bytes.subarray(at, at + LENGTH_BYTES + bytes.readUInt32LE(at) + TAG_BYTES));
  }
  return chunks;
}

function readFrom({ values }: Shard, keys: string[], from?: number[]): (Buffer | null)[] {
  return keys.map((key, at) => values.get(key)?.subarray(from?.[at]) ?? null);
}

function writeTo({ values }: Shard, changes: ShardWrite, own: number[]): number[] {
  const { replace, append, compact } = changes;
  const valueOf = (key: string): Buffer => values.get(key) ?? NOTHING;
  const set = (key: string, ...parts: Buffer[]): number =>
    values.set(key, Buffer.concat(parts)).get(key)!.length;
  const isOthers = (chunk: Buffer): boolean => !own.includes(chunk.readUInt32LE(chunk.length - 4));

  const [replaced, appended] = [[...replace.keys], [...append.keys]];
  chunksOf(replace.bytes).forEach((chunk, at) => {
    const key = replaced[at]!;
    set(key, chunk, ...chunksOf(valueOf(key)).filter(isOthers));
  });
  return [
    ...chunksOf(append.bytes).map((chunk, at) => set(appended[at]!, valueOf(appended[at]!), chunk)),
    ...compact.map(({ key, length, tag, whole, delta }) => {
      const old = valueOf(key);
      if (!old.subarray(length - TAG_BYTES, length).equals(tag)) return set(key, old, delta);
      set(key, whole, old.subarray(length));
      return 0;
    }),
  ];
}

/** Redis's stand-in, for the embedded demo and for tests. Nothing in it expires. */
export class MemoryStore implements StateStore {
  private layouts = new Map<string, Shard[]>();
  private readonly progress = new Map<number, number>();

  claim: StateStore['claim'] = (layout, claims) =>
    settle((): StateLease => {
      const shards = this.shardsOf(layout);
      const isOvertaken = ({ owners }: Shard): boolean =>
        claims.some(({ partition, epoch }) =>
          isLater(owners.get(partition)?.epoch ?? epoch, epoch),
        );
      if (shards.some(isOvertaken)) throw fenced();
      // A shard keeps the token of the lease's latest write, so a rollback shows as an older one.
      const tokens = shards.map(() => ({ writes: 0 }));
      const sign = (shard: Shard, lease: { writes: number }): void => {
        for (const { partition, epoch } of claims) shard.owners.set(partition, { epoch, lease });
      };
      shards.forEach((shard, at) => sign(shard, tokens[at]!));

      const held = (number: number, checked: typeof claims): Shard => {
        const shard = this.shardsOf(layout)[number]!;
        for (const { partition, epoch } of checked) {
          const owner = shard.owners.get(partition);
          if (owner?.lease === tokens[number]) continue;
          const isOther =
            owner && (owner.epoch.lineage !== epoch.lineage || isLater(owner.epoch, epoch));
          throw isOther ? fenced() : lost();
        }
        return shard;
      };
      const own = claims.map(({ partition }) => partition);
      return {
        markers: shards.map(({ markers }) => new Map(markers)),
        read: (number, keys, from) =>
          settle(() => readFrom(held(number, claims.slice(0, 1)), keys, from)),
        write: (number, changes) =>
          settle(() => {
            const shard = held(number, claims);
            sign(shard, (tokens[number] = { writes: ++shard.writes }));
            for (const [partition, text] of changes.markers) shard.markers.set(partition, text);
            return writeTo(shard, changes, own);
          }),
      };
    });

  view(layout: string): Promise<StateReader> {
    const seen = this.shardsOf(layout).map((shard) => ({ ...shard }));
    return Promise.resolve({
      markers: seen.map(({ markers }) => new Map(markers)),
      read: (number, keys, from) =>
        settle(() => {
          const [shard, last] = [this.shardsOf(layout)[number]!, seen[number]!];
          if (shard.generation !== last.generation || shard.writes < last.writes) throw lost();
          last.writes = shard.writes;
          return readFrom(shard, keys, from);
        }),
    });
  }

  discard(layout: string): Promise<void> {
    return settle(() => void this.layouts.delete(layout));
  }

  shareProgress(partitions: number[], time: number): Promise<Map<number, number>> {
    for (const partition of partitions) this.progress.set(partition, time);
    return Promise.resolve(new Map(this.progress));
  }

  readV1(): Promise<null> {
    return Promise.resolve(null);
  }

  discardV1(): Promise<void> {
    return Promise.resolve();
  }

  /** It keeps what it holds. */
  close(): Promise<void> {
    return Promise.resolve();
  }

  /** Forgets everything, like a Redis that has been emptied. */
  clear(): void {
    this.layouts = new Map();
  }

  /** Returns a function that takes the store back to how it is now, like a Redis that restarts. */
  snapshot(): () => void {
    const copy = (shard: Shard): Shard => ({
      ...shard,
      owners: new Map(shard.owners),
      markers: new Map(shard.markers),
      values: new Map(shard.values),
    });
    const saved = new Map([...this.layouts].map(([layout, shards]) => [layout, shards.map(copy)]));
    return () => void (this.layouts = saved);
  }

  private shardsOf(layout: string): Shard[] {
    const blank = (): Shard => ({
      generation: Symbol(),
      owners: new Map(),
      markers: new Map(),
      values: new Map(),
      writes: 0,
    });
    const shards = this.layouts.get(layout) ?? Array.from({ length: SHARDS }, blank);
    this.layouts.set(layout, shards);
    return shards;
  }
}
