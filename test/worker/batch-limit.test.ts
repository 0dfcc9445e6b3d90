import { expect, it, onTestFinished, vi } from 'vitest';
import { BatchLimit } from '../../src/worker/pipeline/batch-limit.js';

it('shrinks batches after a slow commit, even one that fails, and lets them grow again', async () => {
  let now = 0;
  const clock = vi.spyOn(performance, 'now').mockImplementation(() => now);
  onTestFinished(() => clock.mockRestore());
  const limit = new BatchLimit();
  await limit.timed(20_000, async () => (now += 100));
  expect(limit.rows).toBe(Infinity);
  const timedOut = limit.timed(20_000, () => ((now += 60_000), Promise.reject(new Error('late'))));
  await expect(timedOut).rejects.toThrow('late');
  expect(limit.rows).toBe(1000);
  await limit.timed(1000, async () => (now += 100));
  expect(limit.rows).toBe(1500);
});
