import fc from 'fast-check';
import { expect, it, vi } from 'vitest';
import { DAY, MINUTE } from '../../src/domain/duration.js';
import { Totals } from '../../src/features/state/totals.js';
import { shardOf } from '../../src/worker/state/chunks.js';
import { restore } from '../../src/worker/state/restore.js';
import { WorkerState } from '../../src/worker/state/worker-state.js';
import { createRig } from '../support/rig.js';
import { batchOf } from '../support/samples.js';
import { engineWith } from './crash-rig.js';

const { bundle, features } = engineWith({ set: 'handbook' });
const { signal } = new AbortController();

/** One worker's state of one partition, driven by hand. */
async function openWorker({ context }, partition: number) {
  const epoch = { lineage: 'test', number: 1 };
  const state = await WorkerState.open(context, features, [{ partition, epoch }]);
  await restore(context, state, { partition, end: 0, signal });
  let sequence = 0;
  /** Returns how many earlier payments it knew of. */
  async function pay(merchant: string, card = `card-of-${partition}`) {
    const batch = batchOf([{ time: DAY + ++sequence * MINUTE, merchant, card }]);
    const { result, decided, committed } = await state.apply(
      batch,
      Int32Array.of(partition),
      ({ entities }) => {
        const counts = ['merchant', 'card'].map((entity) => {
          const totals = new Totals(30 * DAY);
          entities[entity]!.total(0, [totals], 10 * DAY);
          return totals.count;
        });
        features.replayEntities(batch, entities);
        return counts;
      },
    );
    const runs = new Map([[partition, { firstOffset: 0, lastSequence: sequence, lastId: 'id' }]]);
    decided(runs);
    committed(runs);
    return { ofMerchant: result[0], ofCard: result[1] };
  }
  return { state, pay };
}

async function openWorkers(count: number, cacheMegabytes = 128) {
  const worker = { peerRefresh: '0s', cacheMegabytes };
  const rig = await createRig(bundle, { partitions: count, worker });
  const workers = await Promise.all(Array.from({ length: count }, (_, at) => openWorker(rig, at)));
  return { rig, workers };
}

it("counts a worker's own payments and all that others have saved, once each", async () => {
  const steps = fc.array(fc.tuple(fc.nat(2), fc.nat(1), fc.boolean()), {
    minLength: 150,
    maxLength: 200,
  });
  const property = fc.asyncProperty(steps, async (all) => {
    const { workers } = await openWorkers(3);
    const saved = [0, 0];
    const unsaved = workers.map(() => [0, 0]);
    for (const [at, merchant, saves] of all) {
      const { ofMerchant } = await workers[at]!.pay(`m${merchant}`);
      expect(ofMerchant).toBe(saved[merchant]! + unsaved[at]![merchant]!++);
      if (!saves) continue;
      await workers[at]!.state.checkpoint();
      unsaved[at]!.splice(0, 2, 0, 0).forEach((count, which) => (saved[which]! += count));
    }
  });
  await fc.assert(property, { seed: 1, numRuns: 8 });
});

it.each([1, 3])("keeps a merchant's value small under %i workers", async (count) => {
  const { rig, workers } = await openWorkers(count);
  for (let turn = 0; turn < 300; turn++) {
    const { pay, state } = workers[turn % count]!;
    expect((await pay('busy')).ofMerchant).toBe(turn);
    await state.checkpoint();
  }
  const view = await rig.store.view(features.stateLayout);
  const [value] = await view.read(shardOf('busy'), ['merchant:busy']);
  expect(value!.length).toBeLessThan(1200);
});

it('adds up a card that has moved to another worker', async () => {
  const [first, second] = (await openWorkers(2)).workers;
  for (const [turn, { pay, state }] of [first, first, second, second].entries()) {
    expect((await pay('m', 'moved')).ofCard).toBe(turn);
    await state.checkpoint();
  }
});

it('stays within its budget by letting cold entities go first', async () => {
  const [{ pay, state }] = (await openWorkers(1, 0.25)).workers;
  const { cache, lease } = state;
  const { read } = lease;
  const keysRead: string[] = [];
  lease.read = (shard, keys) => (keysRead.push(...keys), read(shard, keys));
  for (let turn = 0; turn < 6000; turn++) await pay('hot', `cold-${turn}`);
  expect(cache.heldBytes).toBeLessThan(0.3 * 2 ** 20);
  expect(await pay('hot', 'cold-0')).toEqual({ ofMerchant: 6000, ofCard: 1 });
  expect(keysRead.filter((key) => /:(hot|cold-0)$/.test(key))).toEqual(['card:cold-0']);
});

it('keeps a busy merchant through a lull in which a quiet one goes', async () => {
  const [{ pay, state }] = (await openWorkers(1)).workers;
  for (let turn = 0; turn < 1200; turn++) await pay('busy');
  await pay('quiet');
  for (let turn = 0; turn < 3000; turn++) await pay('other', `cold-${turn}`);
  await state.checkpoint();
  state.cache.evict(state.cache.idlenessLeaving(state.cache.bytes / 2));

  const read = vi.spyOn(state.lease, 'read');
  expect((await pay('busy')).ofMerchant).toBe(1200);
  expect((await pay('quiet')).ofMerchant).toBe(1);
  const keys = read.mock.calls.flatMap(([, keys, from]) => (from ? [] : keys));
  expect(keys.filter((key) => key.startsWith('merchant:'))).toEqual(['merchant:quiet']);
});

it('compacts its cache with unsaved payments, a moved card and a batch read ahead', async () => {
  const [first, { pay, state }] = (await openWorkers(2)).workers;
  await first.pay('kept', 'moved');
  await first.state.checkpoint();
  for (let turn = 0; turn < 200; turn++) await pay(`gone-${turn}`, `gone-${turn}`);
  await state.checkpoint();
  await pay('kept', 'moved');
  state.cache.evict(0);
  const ahead = batchOf([{ merchant: 'kept', card: 'moved' }]);
  state.cache.readAhead(ahead);
  expect(state.cache.heldBytes).toBeGreaterThan(2 * state.cache.bytes);

  await state.cache.compact();
  expect(state.cache.heldBytes).toBe(state.cache.bytes);
  const { entities } = await state.cache.load(ahead, [1]);
  expect(entities.card!.latestThrough(0, Infinity)).toBe(DAY + 201 * MINUTE);
  expect(await pay('kept', 'moved')).toEqual({ ofMerchant: 2, ofCard: 2 });
  expect(await pay('gone-0', 'gone-0')).toEqual({ ofMerchant: 1, ofCard: 1 });
  await state.checkpoint();
  expect(await first.pay('kept', 'new')).toEqual({ ofMerchant: 3, ofCard: 0 });
});

it('stays within its budget while its entities outgrow one size of block after another', async () => {
  const [{ pay, state }] = (await openWorkers(1, 0.25)).workers;
  let mostHeld = 0;
  for (let round = 0; round < 40; round++) {
    for (let card = 0; card < 120; card++) {
      expect((await pay('m', `card-${card}`)).ofCard).toBe(round);
      mostHeld = Math.max(mostHeld, state.cache.heldBytes);
    }
  }
  expect(mostHeld).toBeLessThan(0.27 * 2 ** 20);
});
