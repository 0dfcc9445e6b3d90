import { readFileSync } from 'node:fs';
import { Redis } from 'ioredis';
import { expect, it, onTestFinished, vi } from 'vitest';
import { connectRedis } from '../../src/adapters/redis/redis-store.js';
import { hashId } from '../../src/worker/state/checkpoint-marker.js';
import { silentLogger as logger } from '../support/logger.js';
import { describeWithServices, uniquePrefix } from '../support/services.js';
import { roughly } from './roughly.js';
import { decide, FIXTURES, openChannel, readFixture, type Stored } from './scene.js';

const { stored, meaning } = readFixture('v1');

describeWithServices('state in Redis', ({ redisUrl: url }) => {
  async function open(values: Stored['redis']) {
    const [redis, prefix] = [new Redis(url), uniquePrefix()];
    const store = await connectRedis({ url, prefix, logger });
    onTestFinished(async () => void (await Promise.all([store.close(), redis.quit()])));
    for (const [key, value] of Object.entries(values)) {
      if (typeof value === 'string') await redis.set(prefix + key, Buffer.from(value, 'base64'));
      else await redis.hset(prefix + key, value);
    }
    return { store };
  }

  // It was written after the history of version 1's fixtures.
  it('of format 2 leads to the same decisions, with no history to rebuild from', async () => {
    const { store } = await open(
      JSON.parse(readFileSync(`${FIXTURES}v2/redis-state.json`, 'utf8')),
    );
    const client = await openChannel({
      ...stored.topics,
      history: stored.topics.history.slice(-1),
    });
    expect(await decide(client, store, meaning.next)).toEqual(roughly(meaning.decisions));
  });

  it('of format 1 is migrated from a half-written checkpoint with nothing counted twice', async () => {
    const values = structuredClone(stored.redis);
    const client = await openChannel(stored.topics);
    const [key] = Object.keys(values).filter((name) => name.endsWith(':checkpoint'));
    const marker = JSON.parse(JSON.parse(values[key!].watermark));
    // The values are all of the end of history, and the marker is of twenty transactions before.
    const lastId = hashId(Buffer.from(stored.topics.history.at(-21)!.key).toString());
    const earlier = { ...marker, sequence: marker.sequence - 20, lastId };
    values[key!].watermark = JSON.stringify(JSON.stringify(earlier));
    const { store } = await open(values);
    const info = vi.fn();
    const decisions = await decide({ ...client, logger: { ...logger, info } }, store, meaning.next);
    expect(decisions).toEqual(roughly(meaning.decisions));
    expect(info).toHaveBeenCalledWith(expect.anything(), expect.stringContaining('Migrated'));
    expect(await store.readV1(0)).toBeNull();
  });

  it('of format 1 is built from history if it holds ids in a spelling that is no longer used', async () => {
    const padded = Object.entries(stored.redis).map(([key, value]) => [
      key.includes(':state:card:') ? `${key}  ` : key,
      value,
    ]);
    expect(padded.some(([key]) => key.endsWith(' '))).toBe(true);
    const { store } = await open(Object.fromEntries(padded));
    const client = await openChannel(stored.topics);
    expect(await decide(client, store, meaning.next)).toEqual(roughly(meaning.decisions));
  });
});
