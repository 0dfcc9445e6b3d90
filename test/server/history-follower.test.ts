import { expect, it, onTestFinished, vi } from 'vitest';
import { MemoryLog } from '../../src/adapters/memory/memory-log.js';
import { HistoryFollower } from '../../src/server/decide/history-follower.js';
import { silentLogger as logger } from '../support/logger.js';

/** History holds the id `old` from before the follower began. */
async function follow() {
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout', 'performance'] });
  onTestFinished(() => void vi.useRealTimers());
  const log = new MemoryLog();
  await log.ensureTopics([{ name: 'history', partitions: 1, config: {} }]);
  const record = (id: string) =>
    log.append('history', 0, [{ key: Buffer.from(id), value: Buffer.from(id) }]);
  await record('old');
  const start = { topic: 'history', partition: 0, offset: 1 };
  const follower = new HistoryFollower({ log, logger }, start, 100);
  onTestFinished(() => follower.close());
  const wait = (id: string) =>
    new Promise((found, fail) => follower.watch({ key: Buffer.from(id), found, fail }));
  return { record, wait, readers: vi.spyOn(log, 'reader') };
}

it('does not read back while a slow stream answers in order', async () => {
  const { record, wait, readers } = await follow();
  const ids = ['a', 'b', 'c', 'd'];
  const answers = ids.map(wait);
  for (const [at, id] of ids.entries()) {
    await vi.advanceTimersByTimeAsync(400);
    await record(id);
    await answers[at];
  }
  expect(readers).not.toHaveBeenCalled();
});

it('reads back for a payment that later ones have passed, though answers keep coming', async () => {
  const { record, wait } = await follow();
  const repeat = wait('old');
  await vi.advanceTimersByTimeAsync(400);
  await Promise.all([wait('new'), record('new')]);
  await vi.advanceTimersByTimeAsync(200);
  expect(await repeat).toMatchObject({ offset: 0 });
});
