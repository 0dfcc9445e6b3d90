import { Redis } from 'ioredis';
import { expect, it, onTestFinished, vi } from 'vitest';
import { Connection } from '../../../src/adapters/redis/connection.js';
import { connectRedis } from '../../../src/adapters/redis/redis-store.js';
import { silentLogger } from '../../support/logger.js';
import { describeWithServices, uniquePrefix } from '../../support/services.js';
import { entry, epoch, hour, stateStoreContract } from '../state-store-contract.js';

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

  it('tags every key with its partition, and gives it an expiry', async () => {
    const { store, redis, prefix, keys } = await open();
    await store.claim(2, epoch(1), hour);
    await (await store.claim(3, epoch(1), hour)).write([entry('card:7', 'one')], '1');

    const names = (await keys()).sort();
    expect(names).toEqual([
      `${prefix}:{2}:checkpoint`,
      `${prefix}:{3}:checkpoint`,
      `${prefix}:{3}:state:card:7`,
    ]);
    for (const name of names) expect(await redis.pttl(name)).toBeGreaterThan(hour / 2);
  });

  it('opens a checkpoint of version 1, and leaves one of a later version alone', async () => {
    const { store, redis, prefix } = await open();
    const fields = { lineage: 'first', epoch: '4', watermark: '"17"' };
    await redis.hset(`${prefix}:{0}:checkpoint`, { version: '1', ...fields });
    await redis.hset(`${prefix}:{1}:checkpoint`, { version: '2', ...fields });

    expect((await store.claim(0, epoch(5), hour)).watermark).toBe('17');
    await expect(store.claim(1, epoch(5), hour)).rejects.toMatchObject({ code: 'BAD_STORED_DATA' });
    expect(await redis.hget(`${prefix}:{1}:checkpoint`, 'epoch')).toBe('4');
  });

  it.each([1, 2])(
    'notices a rollback that undoes chunk %i of 3, and keeps the watermark',
    async (lost) => {
      const { store, redis, prefix } = await open();
      const lease = await store.claim(0, epoch(1), hour);
      await lease.write([], '1');

      const checkpoint = `${prefix}:{0}:checkpoint`;
      const { run } = Connection.prototype;
      let sent = 0;
      let queue: Promise<unknown> = Promise.resolve();
      const spy = vi.spyOn(Connection.prototype, 'run').mockImplementation(function (
        this: Connection,
        script,
        keys,
        args,
      ) {
        return (queue = queue.then(async () => {
          const before = await redis.hgetall(checkpoint);
          const reply = await run.call(this, script, keys, args);
          if (++sent === lost) await redis.multi().del(keys).hset(checkpoint, before).exec();
          return reply;
        }));
      });
      onTestFinished(() => spy.mockRestore());

      const entries = Array.from({ length: 2500 }, (_, card) => entry(`card:${card}`, 'one'));
      await expect(lease.write(entries, '2')).rejects.toMatchObject({ code: 'STATE_LOST' });
      spy.mockRestore();
      const next = await store.claim(0, epoch(2), hour);
      expect(next.watermark).toBe('1');
      await next.write(entries, '2');
      expect((await store.peek(0, [])).watermark).toBe('2');
    },
  );

  it('refuses a database that does not exist', async () => {
    const url = new URL('/9999', redisUrl).href;
    await expect(connectRedis({ url, prefix: 'p', logger: silentLogger })).rejects.toMatchObject({
      code: 'REFUSED',
      message: expect.stringContaining('DB index'),
    });
  });
});
