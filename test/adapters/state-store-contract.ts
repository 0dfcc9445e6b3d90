import { expect, it } from 'vitest';
import { KeyList } from '../../src/ports/key-list.js';
import type { ShardWrite, StateLease, StateStore } from '../../src/ports/state-store.js';

export const hour = 3_600_000;
export const epoch = (number: number, lineage = 'first') => ({ lineage, number });

export function chunk(text: string, first = 0, second = 0) {
  const bytes = Buffer.alloc(12 + text.length);
  bytes.writeUInt32LE(text.length);
  bytes.write(text, 4, 'latin1');
  bytes.writeUInt32LE(first, 4 + text.length);
  bytes.writeUInt32LE(second, 8 + text.length);
  return bytes;
}

const chunks = (values: Record<string, Buffer> = {}) => ({
  keys: KeyList.of(Object.keys(values)),
  bytes: Buffer.concat(Object.values(values)),
});

interface Changes {
  replace?: Record<string, Buffer>;
  append?: Record<string, Buffer>;
  compact?: ShardWrite['compact'];
  markers?: Record<number, string>;
}

/** To shard 0. */
export function write(lease: StateLease, { replace, append, compact = [], markers = {} }: Changes) {
  return lease.write(0, {
    replace: chunks(replace),
    append: chunks(append),
    compact,
    markers: new Map(Object.entries(markers).map(([partition, text]) => [+partition, text])),
  });
}

export function claim(store: StateStore, partitions = [0], at = epoch(1), layout = 'layout') {
  const claims = partitions.map((partition) => ({ partition, epoch: at }));
  return store.claim(layout, claims, hour);
}

/** So many that Redis reads them outside the script that checks the lease. */
export const manyKeys = Array.from({ length: 100 }, (_, at) => `card:${at}`);

const codeOf = (call: Promise<unknown>) => call.catch((error) => error.code);

type Opened = { store: StateStore; empty: () => unknown };

export function stateStoreContract(open: () => Opened | Promise<Opened>) {
  it('gives a later owner and a viewer what was written, to the byte', async () => {
    const { store } = await open();
    const value = chunk('\0\xff\r\n');
    const lease = await claim(store);
    await write(lease, { replace: { 'card:é 💳': value }, markers: { 0: 'seven' } });

    for (const reader of [await claim(store, [0], epoch(2)), await store.view('layout')]) {
      expect(await reader.read(0, ['none', 'card:é 💳'])).toEqual([null, value]);
      expect(await reader.read(1, ['card:é 💳'])).toEqual([null]);
      expect([reader.markers[0]!.get(0), reader.markers[1]!.size]).toEqual(['seven', 0]);
    }
    expect(await (await claim(store, [0], epoch(2), 'other')).read(0, ['card:é 💳'])).toEqual([
      null,
    ]);
  });

  it('takes more keys in one call than Lua can unpack', async () => {
    const lease = await claim((await open()).store);
    const all = Array.from({ length: 9000 }, (_, at) => [`card:${at}`, chunk(`${at}`)] as const);
    await write(lease, { replace: Object.fromEntries(all) });
    const values = await lease.read(0, [...all.map(([key]) => key), 'none']);
    expect(values.map(String)).toEqual([...all.map(([, value]) => String(value)), 'null']);
  });

  it("replaces the chunks of the lease's partitions, and keeps the others'", async () => {
    const { store } = await open();
    const [first, second] = [await claim(store, [0, 1]), await claim(store, [2])];
    await write(first, { replace: { a: chunk('old', 0, 0) } });
    await write(second, { replace: { a: chunk('theirs', 0, 2) } });
    await write(first, { replace: { a: chunk('new', 0, 1) } });
    const both = Buffer.concat([chunk('new', 0, 1), chunk('theirs', 0, 2)]);
    expect(await second.read(0, ['a'])).toEqual([both]);
  });

  it('appends, and compacts only a start that is as the writer knew it', async () => {
    const { store } = await open();
    const [first, second] = [await claim(store, [0]), await claim(store, [1])];
    const [a, b, whole, delta] = [
      chunk('a', 7, 1),
      chunk('b', 8, 1),
      chunk('ad', 7, 2),
      chunk('d', 7, 2),
    ];
    expect(await write(first, { append: { m: a } })).toEqual([13]);
    expect(await write(second, { append: { m: b } })).toEqual([26]);
    expect(await first.read(0, ['m'], [13])).toEqual([b]);

    const compact = [{ key: 'm', length: 13, tag: a.subarray(5), whole, delta }];
    expect(await write(first, { compact })).toEqual([0]);
    expect(await write(first, { compact })).toEqual([40]);
    expect(await first.read(0, ['m'])).toEqual([Buffer.concat([whole, b, delta])]);
  });

  it('fences an owner that has lost any of its partitions, and writes nothing of it', async () => {
    const { store } = await open();
    const old = await claim(store, [0, 1]);
    const successor = await claim(store, [1], epoch(2));
    expect(await codeOf(write(old, { append: { m: chunk('late', 7) } }))).toBe('FENCED');
    expect(await codeOf(claim(store, [1]))).toBe('FENCED');
    expect(await successor.read(0, ['m'])).toEqual([null]);

    await claim(store, [1], epoch(0, 'second'));
    expect(await codeOf(successor.read(0, []))).toBe('FENCED');
  });

  it('gives no values of a large read once the lease is fenced or the store is emptied', async () => {
    const { store, empty } = await open();
    const [first, second] = [await claim(store), await claim(store, [0], epoch(2))];
    expect(await codeOf(first.read(0, manyKeys))).toBe('FENCED');
    expect(await second.read(0, manyKeys)).toEqual(manyKeys.map(() => null));
    await empty();
    expect(await codeOf(second.read(0, manyKeys))).toBe('STATE_LOST');
  });

  it('ends a lease when its owner takes another', async () => {
    const { store } = await open();
    const old = await claim(store);
    await claim(store);
    expect(await codeOf(write(old, {}))).toBe('STATE_LOST');
  });

  it.each(['emptied', 'discarded'])('tells everyone that it was %s', async (how) => {
    const { store, empty } = await open();
    const lease = await claim(store);
    await write(lease, { append: { m: chunk('a', 7) }, markers: { 0: '1' } });
    const view = await store.view('layout');
    await (how === 'emptied' ? empty() : store.discard('layout'));

    const next = await claim(store, [1]);
    const calls = [lease.read(0, ['m']), write(lease, {}), view.read(0, ['m'])];
    expect(await Promise.all(calls.map(codeOf))).toEqual(Array(3).fill('STATE_LOST'));
    expect([next.markers[0]!.size, await next.read(0, ['m'])]).toEqual([0, [null]]);
  });

  it("shares each partition's progress", async () => {
    const { store } = await open();
    await store.shareProgress([0, 1], Infinity);
    const times = await store.shareProgress([1], 1.7e12);
    expect(Object.fromEntries(times)).toEqual({ 0: Infinity, 1: 1.7e12 });
  });
}
