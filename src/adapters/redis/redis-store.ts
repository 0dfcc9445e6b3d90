import { randomBytes } from 'node:crypto';
import { DAY } from '../../domain/duration.js';
import { FraudlineError } from '../../domain/errors.js';
import type { Logger } from '../../ports/logger.js';
import {
  SHARDS,
  type Evictions,
  type StateLease,
  type StateReader,
  type StateStore,
  type V1Checkpoint,
} from '../../ports/state-store.js';
import type { RedisServer } from './clients.js';
import { Connection } from './connection.js';
import { discardLayout } from './discard.js';
import { EvictionCounter } from './evictions.js';
import { RedisLease } from './redis-lease.js';
import * as scripts from './scripts.js';
import { hashKeyOf, packOffsets, pairsOf, Shard, type Values } from './shard.js';

const PROGRESS_EXPIRY_MS = 7 * DAY;

interface RedisStoreOptions extends RedisServer {
  readonly prefix: string;
  readonly logger: Logger;
}

function token(): string {
  return randomBytes(6).toString('base64url');
}

class RedisStore implements StateStore {
  private readonly evicted: EvictionCounter;

  constructor(
    private readonly connection: Connection,
    private readonly prefix: string,
    private readonly logger: Logger,
  ) {
    this.evicted = new EvictionCounter(connection, prefix);
  }

  claim: StateStore['claim'] = async (layout, claims, expireAfterMs): Promise<StateLease> => {
    const [expiry, lease] = [String(Math.ceil(expireAfterMs)), token()];
    const owners = claims.map(({ partition, epoch }): [string, string] => [
      String(partition),
      `${epoch.number} ${epoch.lineage} ${lease}`,
    ]);
    const shards = await this.open(layout, scripts.claimScript, [
      expiry,
      token(),
      ...owners.flat(),
    ]);
    return new RedisLease(shards, owners, expiry);
  };

  async view(layout: string): Promise<StateReader> {
    const shards = await this.open(layout, scripts.describeScript, []);
    return {
      markers: shards.map(({ markers }) => markers),
      async read(number, keys, from) {
        const shard = shards[number]!;
        const args = [shard.generation, String(shard.writes), '', packOffsets(from)];
        const [writes, values] = await shard.run<[number, Values]>(scripts.viewScript, keys, args);
        shard.writes = Math.max(shard.writes, writes);
        return values;
      },
    };
  }

  discard(layout: string): Promise<void> {
    return discardLayout(this.connection, this.prefix, layout);
  }

  async shareProgress(partitions: number[], time: number): Promise<Map<number, number>> {
    const args = [PROGRESS_EXPIRY_MS, time, ...partitions].map(String);
    const key = `${this.prefix}:progress`;
    const times = pairsOf(await this.connection.run(scripts.progressScript, [key], args));
    return new Map([...times].map(([partition, reached]) => [Number(partition), Number(reached)]));
  }

  evictions(): Promise<Evictions | null> {
    return this.evicted.read();
  }

  async readV1(partition: number): Promise<V1Checkpoint | null> {
    const key = `${this.prefix}:{${partition}}:checkpoint`;
    const stored = await this.connection.run<Buffer | null>(scripts.v1MarkerScript, [key], []);
    const marker = stored && (JSON.parse(stored.toString()) as string | null);
    return marker === null ? null : { marker, values: () => this.v1Values(partition) };
  }

  async discardV1(partition: number): Promise<void> {
    const key = `${this.prefix}:{${partition}}:checkpoint`;
    if (await this.readV1(partition)) await this.connection.run(scripts.deleteScript, [key], []);
  }

  close(): Promise<void> {
    return this.connection.close();
  }

  private hashKeysOf(layout: string): string[] {
    return Array.from({ length: SHARDS }, (_, shard) => hashKeyOf(this.prefix, shard, layout));
  }

  private open(layout: string, script: string, args: string[]): Promise<Shard[]> {
    const { connection } = this;
    const open = async (key: string): Promise<Shard> =>
      new Shard(connection, key, await connection.run(script, [key], args));
    return Promise.all(this.hashKeysOf(layout).map(open));
  }

  private async v1Values(partition: number): Promise<Map<string, Buffer> | null> {
    const stem = `${this.prefix}:{${partition}}:`;
    const found = new Map<string, Buffer>();
    let cursor = '0';
    try {
      do {
        const [next, keys, values] = await this.connection.run<[Buffer, Buffer[], Values]>(
          scripts.v1ValuesScript,
          [`${stem}checkpoint`],
          [cursor, `${stem}state:*`],
        );
        keys.forEach((key, at) => {
          if (values[at]) found.set(key.toString().slice(`${stem}state:`.length), values[at]);
        });
        cursor = next.toString();
      } while (cursor !== '0');
    } catch (error) {
      if (!(error instanceof FraudlineError && error.code === 'REFUSED')) throw error;
      this.logger.warn({ partition }, `Building the state from history. ${error.message}`);
      return null;
    }
    return found;
  }
}

export async function connectRedis({
  prefix,
  logger,
  ...server
}: RedisStoreOptions): Promise<StateStore> {
  return new RedisStore(await Connection.open(server, logger), prefix, logger);
}
