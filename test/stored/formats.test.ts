import { Redis } from 'ioredis';
import { describe, expect, it, onTestFinished } from 'vitest';
import { MemoryStore } from '../../src/adapters/memory/memory-store.js';
import { connectRedis } from '../../src/adapters/redis/redis-store.js';
import { openBundle } from '../../src/models/bundle.js';
import { roughly } from './roughly.js';
import { describeWithServices, uniquePrefix } from '../support/services.js';
import { decide, openChannel, readFixture, readTopics, scoresOf } from './scene.js';

// A later version's folder holds only the formats that changed, each with a test of its own.
describe.each(['v1'])('what format %s stored', (version) => {
  const { stored, meaning, bundles } = readFixture(version);

  it.each(Object.keys(bundles))('a bundle of kind %s keeps its id and scores', async (name) => {
    const bundle = openBundle(bundles[name], name);
    const scores = await scoresOf(bundle, [...meaning.past, ...meaning.next]);
    expect({ id: bundle.id, scores }).toEqual(roughly(meaning.models[name]));
  });

  it('history, labels and control records say what they said', async () => {
    expect(await readTopics(await openChannel(stored.topics))).toMatchObject(meaning.topics);
  });

  it('the topics alone lead to the same features, scores and alerts', async () => {
    const client = await openChannel(stored.topics);
    const decisions = await decide(client, new MemoryStore(), meaning.next);
    expect(decisions).toEqual(roughly(meaning.decisions));
  });

  describeWithServices('in Redis', ({ redisUrl: url }) => {
    it('leads to the same features, scores and alerts, with no history to rebuild from', async () => {
      const [redis, prefix] = [new Redis(url), uniquePrefix()];
      for (const [key, value] of Object.entries(stored.redis)) {
        if (typeof value === 'string') await redis.set(prefix + key, Buffer.from(value, 'base64'));
        else await redis.hset(prefix + key, value);
      }
      await redis.quit();

      // The last record stays, as it shows the worker that the checkpoint is of this history.
      const history = stored.topics.history.slice(-1);
      const client = await openChannel({ ...stored.topics, history });
      const store = await connectRedis({ url, prefix, logger: client.logger });
      onTestFinished(() => store.close());
      expect(await decide(client, store, meaning.next)).toEqual(roughly(meaning.decisions));
    });
  });
});
