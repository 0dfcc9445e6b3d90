import { expect, it, onTestFinished } from 'vitest';
import { MemoryLog } from '../../src/adapters/memory/memory-log.js';
import { followAlerts } from '../../src/topics/follow-topic.js';
import type { TopicClient } from '../../src/topics/topic-client.js';
import { silentLogger } from '../support/logger.js';

it('follows a partition that is added meanwhile, from its start', async () => {
  const log = new MemoryLog();
  await log.ensureTopics([{ name: 'alerts', partitions: 1, config: {} }]);
  const codec = { decodeAlerts: async (records) => records.map(({ value }) => String(value)) };
  const client = { log, codec, topics: { alerts: 'alerts' }, logger: silentLogger } as TopicClient;
  const send = (partition: number, text: string) =>
    log.append('alerts', partition, [{ key: null, value: Buffer.from(text) }]);
  const seen: unknown[] = [];
  const span = { from: 'start', until: 'unsubscribed' } as const;
  const following = followAlerts(client, span).subscribe((alert) => seen.push(alert));
  onTestFinished(() => following.unsubscribe());
  await send(0, 'first');
  await expect.poll(() => seen).toEqual(['first']);

  await log.addPartitions('alerts', 2);
  await send(1, 'second');
  await expect.poll(() => seen).toEqual(['first', 'second']);
});
