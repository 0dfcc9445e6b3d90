import { Redis } from 'ioredis';
import { expect, it, onTestFinished } from 'vitest';
import { connectRedis } from '../../../src/adapters/redis/redis-store.js';
import { silentLogger } from '../../support/logger.js';
import { describeWithServices, uniquePrefix } from '../../support/services.js';
import { chunk, claim, epoch, hour, stateStoreContract, write } from '../state-store-contract.js';

describeWithServices('the state store on Redis', ({ redisUrl }) => {
  async function open() {
    const prefix = uniquePrefix();
    const store = await connectRedis({ url: redisUrl, prefix, logger: silentLogger });
    const redis = new Redis(redisUrl);
    const keys = () => redis.keys(`${prefix}:*`);
    const empty = async () => void (await redis.del(prefix, ...(await keys())));
    onTestFinished(async () => {
      await empty();
      await Promise.all([store.close(), redis.quit()]);
    });
    return { store, empty, redis, prefix, keys };
  }

  stateStoreContract(open);

  it('has one key for an entity, in the slot of its shard, and gives every key an expiry', async () => {
    const { store, redis, prefix, keys } = await open();
    for (const partition of [2, 3]) {
      const changes = {
        replace: { 'card:7': chunk('c', 0, partition) },
        append: { 'merchant:8': chunk('m', 1) },
      };
      await write(await claim(store, [partition]), changes);
    }
    const names = await keys();
    expect(names.filter((name) => !name.includes(':layout:')).sort()).toEqual(
      ['card:7', 'merchant:8'].map((key) => expect.stringMatching(`^${prefix}:{s0}:.{8}:${key}$`)),
    );
    for (const name of names) expect(await redis.pttl(name)).toBeGreaterThan(hour / 2);
  });

  it('writes the same for a user that may not run MSETEX, as on a Redis that lacks it', async () => {
    const { redis, prefix, keys } = await open();
    const commands = await redis.acl('CAT', 'string');
    const denied = commands.includes('msetex') ? ['-msetex'] : [];
    await redis.acl('SETUSER', prefix, 'on', '>secret', '~*', '+@all', ...denied);
    const url = redisUrl.replace('//', `//${prefix}:secret@`);
    const store = await connectRedis({ url, prefix, logger: silentLogger });
    try {
      const cards = Array.from(
        { length: 250 },
        (_, at) => [`card:${at}`, chunk(`c${at}`)] as const,
      );
      const lease = await claim(store);
      await write(lease, { replace: Object.fromEntries(cards) });
      expect(
        await lease.read(
          0,
          cards.map(([key]) => key),
        ),
      ).toEqual(cards.map(([, value]) => value));
      for (const name of await keys()) expect(await redis.pttl(name)).toBeGreaterThan(hour / 2);
    } finally {
      await store.close();
      await redis.acl('DELUSER', prefix);
    }
  });

  it('deletes what it discards, and what has lost its hash, but no other layout', async () => {
    const { store, redis, prefix, keys } = await open();
    for (const layout of ['discarded', 'evicted', 'kept']) {
      const lease = await claim(store, [0], epoch(1), layout);
      await write(lease, { replace: { [`card:${layout}`]: chunk('c') } });
    }
    await redis.del(`${prefix}:{s0}:layout:evicted`);
    await store.discard('discarded');
    const cards = (await keys()).filter((name) => name.includes(':card:'));
    expect(cards).toEqual([expect.stringMatching(/:card:kept$/)]);
  });

  it('leaves state of a later version alone', async () => {
    const { store, redis, prefix } = await open();
    const key = `${prefix}:{s0}:layout:layout`;
    await redis.hset(key, { version: '3' });
    await expect(claim(store)).rejects.toMatchObject({ code: 'BAD_STORED_DATA' });
    expect(await redis.hgetall(key)).toEqual({ version: '3' });
  });

  it('tells an owner and a viewer of a rollback', async () => {
    const { store, redis, prefix } = await open();
    const key = `${prefix}:{s0}:layout:layout`;
    const lease = await claim(store);
    await write(lease, { markers: { 0: '1' } });
    const before = await redis.hgetall(key);
    await write(lease, { markers: { 0: '2' } });
    const view = await store.view('layout');
    await view.read(0, []);
    await redis.hset(key, before);

    for (const call of [() => lease.read(0, []), () => write(lease, {}), () => view.read(0, [])]) {
      await expect(call()).rejects.toMatchObject({ code: 'STATE_LOST' });
    }
    expect((await claim(store, [0], epoch(2))).markers[0]!.get(0)).toBe('1');
  });

  it('refuses a database that does not exist', async () => {
    const url = new URL('/9999', redisUrl).href;
    await expect(connectRedis({ url, prefix: 'p', logger: silentLogger })).rejects.toMatchObject({
      code: 'REFUSED',
      message: expect.stringContaining('DB index'),
    });
  });
});
