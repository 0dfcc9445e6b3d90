import { expect, it, onTestFinished, vi } from 'vitest';
import { ACTIONS } from '../../src/domain/decision.js';
import { MINUTE } from '../../src/domain/duration.js';
import { batchOf, smallBundle } from '../support/samples.js';
import { serve, TOKEN } from './serve.js';

const CARDS = Array.from({ length: 8 }, (_, at) => `card-${at}`);

it('an entry that is added through one worker blocks on both, until its expiry', async () => {
  const settings = { partitions: 2, server: { adminToken: TOKEN } };
  const first = await serve(await smallBundle(), { settings });
  const { log, store } = first.memory;
  const backend = { connectLog: async () => log, connectStore: async () => store };
  const workers = [first, await serve(null, { settings, backend })];

  let sent = 0;
  /** Every card pays once. For each worker, whether its own payments were blocked. */
  async function blocked() {
    for (const { decided } of workers) decided.length = 0;
    const time = Date.UTC(2024, 0, 1) + sent * MINUTE;
    const rows = CARDS.map((card) => ({ id: `p${sent++}`, time, amount: 20, card, merchant: 'm' }));
    await first.publisher.sendTransactions(batchOf(rows));
    const actions = () =>
      workers.map(({ decided }) => decided.flatMap((each) => [...each.actions]));
    await vi.waitUntil(() => actions().flat().length === CARDS.length, { timeout: 30_000 });
    return actions().map((own) => [...new Set(own.map((code) => ACTIONS[code] === 'block'))]);
  }
  await expect.poll(blocked).toEqual([[false], [false]]);

  const entries = CARDS.map((value) => ({ value, ttl: '5m' }));
  const admin = { authorization: `Bearer ${TOKEN}` };
  expect(await first.post('/v1/lists/block:card', entries, admin)).toMatchObject({ status: 200 });
  await expect.poll(blocked).toEqual([[true], [true]]);

  // Nothing is written at an expiry, so the very next payments must pass.
  const now = Date.now;
  const clock = vi.spyOn(Date, 'now').mockImplementation(() => now() + 5 * MINUTE);
  onTestFinished(() => clock.mockRestore());
  expect(await blocked()).toEqual([[false], [false]]);
});
