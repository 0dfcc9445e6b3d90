import type { Logger } from '../../ports/logger.js';
import type { StateEraser, StateErasure, StoredKeys } from '../../ports/state-eraser.js';
import { SHARDS } from '../../ports/state-store.js';
import type { RedisServer } from './clients.js';
import { Connection } from './connection.js';
import { scanShards } from './scan.js';
import { deleteScript, describeScript, eraseScript, REVOKED } from './scripts.js';
import { hashKeyOf, pairsOf, Shard } from './shard.js';

/** After the prefix: a shard or a partition in braces, then `layout`, a generation or `state`. */
const KEY_PARTS = /^:\{s?\d+\}:([^:]+):(.*)$/s;

class RedisEraser implements StateEraser {
  constructor(
    private readonly connection: Connection,
    private readonly prefix: string,
  ) {}

  async find({ keys, isOwn, id, layouts: inUse }: StateErasure): Promise<StoredKeys> {
    const [own, layouts, stored] = [new Set(keys), new Set(inUse), new Set<string>()];
    const note = (key: string): void => {
      if (!key.includes(id) && !key.includes(':layout:')) return;
      const [, kind, rest = ''] = KEY_PARTS.exec(key.slice(this.prefix.length)) ?? [];
      if (kind === 'layout') layouts.add(rest);
      else if (isOwn(rest)) {
        own.add(rest);
        stored.add(key);
      }
    };
    const isComplete = await scanShards(this.connection, this.prefix, (found) =>
      found.forEach(note),
    );
    const erase = async (): Promise<void> => {
      // A worker may write one of these again, but only into a generation that is erased below.
      for (const key of stored) await this.connection.run(deleteScript, [key], []);
      for (const layout of layouts) {
        for (let number = 0; number < SHARDS; number++) {
          const key = hashKeyOf(this.prefix, number, layout);
          const shard = new Shard(this.connection, key, await this.describe(key));
          await shard.run(eraseScript, [...own], []);
        }
      }
    };
    return { count: stored.size, isComplete, erase };
  }

  async hasRevokedLeases(layout: string): Promise<boolean> {
    // A worker claims all shards together.
    const fields = pairsOf(await this.describe(hashKeyOf(this.prefix, 0, layout)));
    return [...fields].some(
      ([name, value]) => name.startsWith('owner:') && value.endsWith(REVOKED),
    );
  }

  close(): Promise<void> {
    return this.connection.close();
  }

  private describe(hashKey: string): Promise<Buffer[]> {
    return this.connection.run(describeScript, [hashKey], []);
  }
}

export async function connectEraser(
  server: RedisServer,
  prefix: string,
  logger: Logger,
): Promise<StateEraser> {
  return new RedisEraser(await Connection.open(server, logger), prefix);
}
