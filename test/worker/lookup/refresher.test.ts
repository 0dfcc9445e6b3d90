import { afterEach, beforeEach, expect, it, vi } from 'vitest';
import { Refresher } from '../../../src/worker/lookup/refresher.js';

beforeEach(() => void vi.useFakeTimers());
afterEach(() => void vi.useRealTimers());

it('reads in the background while in use, and not at all while idle', async () => {
  const read = vi.fn(async () => {});
  const refresher = new Refresher(read, 100);
  await refresher.ensure();
  await vi.advanceTimersByTimeAsync(50);
  expect([refresher.ensure(), read.mock.calls.length]).toEqual([undefined, 1]);
  await vi.advanceTimersByTimeAsync(100);
  expect([refresher.ensure(), read.mock.calls.length]).toEqual([undefined, 2]);
  await vi.advanceTimersByTimeAsync(10_000);
  expect(read).toHaveBeenCalledTimes(2);
  expect(refresher.ensure()).toBeInstanceOf(Promise);
});

it('fails its callers rather than leave them with what is too old', async () => {
  const read = vi.fn().mockResolvedValueOnce(undefined).mockRejectedValue(new Error('away'));
  const refresher = new Refresher(read, 100);
  await refresher.ensure();
  await vi.advanceTimersByTimeAsync(150);
  expect(refresher.ensure()).toBeUndefined();
  await vi.advanceTimersByTimeAsync(50);
  await expect(refresher.ensure()).rejects.toThrow('away');
});
