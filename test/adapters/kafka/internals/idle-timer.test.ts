import { afterEach, beforeEach, expect, it, vi } from 'vitest';
import { stopIdleTimerSpin } from '../../../../src/adapters/kafka/internals/idle-timer.js';
import { internal } from '../../../../src/adapters/kafka/internals/modules.js';
import { quietLogger } from '../support.js';

const RequestQueue = internal('network/requestQueue');

beforeEach(() => {
  vi.useFakeTimers();
  stopIdleTimerSpin();
});
afterEach(() => vi.useRealTimers());

function queueWithRequest(throttleMs: number) {
  const queue = new RequestQueue({ requestTimeout: 1000, logger: quietLogger() });
  const sendRequest = vi.fn();
  queue.maybeThrottle(throttleMs);
  queue.push({ entry: { correlationId: 1, resolve() {} }, expectResponse: true, sendRequest });
  return { queue, sendRequest };
}

it('leaves no timer running on an idle connection', () => {
  const { queue } = queueWithRequest(0);
  queue.fulfillRequest({ correlationId: 1, payload: Buffer.alloc(0), size: 0 });
  expect(vi.getTimerCount()).toBe(0);
});

it('still sends a request that a quota held back', () => {
  const { sendRequest } = queueWithRequest(50);
  expect(sendRequest).not.toHaveBeenCalled();
  vi.advanceTimersByTime(50);
  expect(sendRequest).toHaveBeenCalledOnce();
});
