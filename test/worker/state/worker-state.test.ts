import { setImmediate as nextTurn } from 'node:timers/promises';
import { expect, it, vi } from 'vitest';
import { SHARDS } from '../../../src/ports/state-store.js';
import { BLANK_MARKER } from '../../../src/worker/state/checkpoint-marker.js';
import { HistoryPosition } from '../../../src/worker/state/history-position.js';
import { WorkerState } from '../../../src/worker/state/worker-state.js';
import { createRig } from '../../support/rig.js';
import { batchOf, smallBundle } from '../../support/samples.js';

it('holds up no batch when a regular checkpoint falls due during another', async () => {
  const { context } = await createRig(await smallBundle());
  const claim = { partition: 0, epoch: { lineage: 'a', number: 1 } };
  const state = await WorkerState.open(context, context.engine.features, [claim]);
  state.positions.set(0, new HistoryPosition(Array(SHARDS).fill(BLANK_MARKER), 10));
  const write = vi.spyOn(state.lease, 'write').mockReturnValue(new Promise(() => {}));

  void state.checkpoint();
  void state.maintain();
  await nextTurn();

  expect(write).toHaveBeenCalledTimes(SHARDS);
  expect(await state.change(async () => 'changed')).toBe('changed');
});

it('goes on past a snapshot, which is written only once its batch is committed', async () => {
  const { context } = await createRig(await smallBundle());
  const claim = { partition: 0, epoch: { lineage: 'a', number: 1 } };
  const state = await WorkerState.open(context, context.engine.features, [claim]);
  state.positions.set(0, new HistoryPosition(Array(SHARDS).fill(BLANK_MARKER), 10));
  const write = vi.spyOn(state.lease, 'write');
  const apply = (card) => state.apply(batchOf([{ card }]), Int32Array.of(0), () => {});
  const runTo = (lastSequence) => new Map([[0, { firstOffset: 0, lastSequence, lastId: 'id' }]]);

  const first = await apply('first');
  const saved = state.checkpoint();
  first.decided(runTo(1));
  (await apply('second')).decided(runTo(2));
  expect(write).not.toHaveBeenCalled();

  first.committed(runTo(1));
  await saved;
  const writes = write.mock.calls.map(([, changes]) => changes);
  const cards = writes
    .flatMap(({ replace }) => [...replace.keys])
    .filter((key) => /^card/.test(key));
  expect(cards).toEqual(['card:first']);
  expect(writes.map(({ markers }) => JSON.parse(markers.get(0)!).sequence)).toEqual(
    Array(SHARDS).fill(1),
  );
});

it('reads an evicted card ahead of its batch, once, and keeps it through an eviction', async () => {
  const { context } = await createRig(await smallBundle());
  const { features } = context.engine;
  const claim = { partition: 0, epoch: { lineage: 'a', number: 1 } };
  const state = await WorkerState.open(context, features, [claim]);
  state.positions.set(0, new HistoryPosition(Array(SHARDS).fill(BLANK_MARKER), 10));
  let lastSequence = 0;
  const pay = async (batch) => {
    const applied = await state.apply(batch, Int32Array.of(0), ({ entities }) => {
      const previous = entities.card!.latestThrough(0, Infinity);
      features.replayEntities(batch, entities);
      return previous;
    });
    const run = new Map([[0, { firstOffset: 0, lastSequence: ++lastSequence, lastId: 'id' }]]);
    applied.decided(run);
    applied.committed(run);
    await state.checkpoint();
    return applied.result;
  };
  const [first, second, third] = [1, 2, 3].map((time) => batchOf([{ card: 'evicted', time }]));
  await pay(first);
  state.cache.evict(0);
  const read = vi.spyOn(state.lease, 'read');
  const timesRead = () =>
    read.mock.calls.filter(([, keys]) => keys.includes('card:evicted')).length;

  state.cache.readAhead(second!);
  state.cache.readAhead(third!);
  expect(timesRead()).toBe(1);
  state.cache.evict(0);
  expect(await pay(second)).toBe(1);
  state.cache.evict(0);
  expect(await pay(third)).toBe(2);
  expect(timesRead()).toBe(1);
});
