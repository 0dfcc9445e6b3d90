import { expect, it } from 'vitest';
import type { StateEntry, StateStore } from '../../src/ports/state-store.js';

export interface StoreUnderTest {
  readonly store: StateStore;
  empty(): Promise<void> | void;
}

export const hour = 3_600_000;
export const epoch = (number: number, lineage = 'first') => ({ lineage, number });
export const entry = (key: string, text: string): StateEntry => [key, Buffer.from(text)];

/** What every StateStore promises. `open` gives one that holds nothing yet. */
export function stateStoreContract(open: () => Promise<StoreUnderTest> | StoreUnderTest): void {
  it('has no watermark and no values for a new partition', async () => {
    const { store } = await open();
    expect(await store.peek(0, ['a'])).toEqual({ watermark: null, values: [null] });
    const lease = await store.claim(0, epoch(1), hour);
    expect(lease.watermark).toBeNull();
    expect(await lease.read(['a', 'b'])).toEqual([null, null]);
    expect(await lease.read([])).toEqual([]);
  });

  it('hands the checkpoint to the next owner, and shows it to peers', async () => {
    const { store } = await open();
    const first = await store.claim(0, epoch(9), hour);
    await first.write([entry('a', 'one')], '10');
    expect(first.watermark).toBeNull();

    const second = await store.claim(0, epoch(10), hour);
    const values = [null, Buffer.from('one')];
    expect(second.watermark).toBe('10');
    expect(await second.read(['b', 'a'])).toEqual(values);
    expect(await store.peek(0, ['b', 'a'])).toEqual({ watermark: '10', values });
    expect(await store.peek(1, ['a'])).toEqual({ watermark: null, values: [null] });
  });

  it.each(['', 'null', '{"offset":7,"note":"é\\n"}'])('keeps the watermark %j', async (text) => {
    const { store } = await open();
    const lease = await store.claim(0, epoch(1), hour);
    await lease.write([], text);
    expect(await lease.read(['a'])).toEqual([null]);
    expect((await store.peek(0, [])).watermark).toBe(text);
  });

  it('keeps any bytes under any key', async () => {
    const { store } = await open();
    const lease = await store.claim(0, epoch(1), hour);
    const entries: StateEntry[] = [
      ['checkpoint', Buffer.from(Array.from({ length: 256 }, (_, byte) => byte))],
      ['', Buffer.alloc(0)],
      ['card:{7} é\r\n\0', Buffer.from([0xff, 0xfe])],
    ];
    await lease.write(entries, '1');
    expect(await lease.read(entries.map(([key]) => key))).toEqual(entries.map((pair) => pair[1]));
  });

  it('keeps very many entries, and very large ones, in order', async () => {
    const { store } = await open();
    const lease = await store.claim(0, epoch(1), hour);
    const entries = Array.from({ length: 20_000 }, (_, i) =>
      entry(`card:${i}`, i === 1234 ? 'x'.repeat(3_000_000) : `value ${i}`),
    );
    await lease.write(entries, '1');

    const keys = entries.map(([key]) => key);
    const expected = entries.map(([, value]) => String(value));
    expect((await lease.read(keys)).map(String)).toEqual(expected);
    expect((await store.peek(0, keys)).values.map(String)).toEqual(expected);
  });

  it('reads while writes are in flight', async () => {
    const { store } = await open();
    const lease = await store.claim(0, epoch(1), hour);
    await lease.write([entry('steady', 'same')], '0');
    for (const size of [1, 2500, 0]) {
      const entries = Array.from({ length: size }, (_, i) => entry(`card:${i}`, 'new'));
      let written = false;
      const writing = lease.write(entries, `after ${size}`).finally(() => (written = true));
      do expect(await lease.read(['steady'])).toEqual([Buffer.from('same')]);
      while (!written);
      await writing;
    }
  });

  it('fences an owner once a later one has claimed', async () => {
    const { store } = await open();
    const old = await store.claim(0, epoch(9), hour);
    const neighbour = await store.claim(1, epoch(1), hour);
    await store.claim(0, epoch(10), hour);

    const fenced = { code: 'FENCED' };
    await expect(old.read([])).rejects.toMatchObject(fenced);
    await expect(old.write([entry('a', 'stale')], '5')).rejects.toMatchObject(fenced);
    await expect(store.claim(0, epoch(9), hour)).rejects.toMatchObject(fenced);
    expect(await store.peek(0, ['a'])).toEqual({ watermark: null, values: [null] });
    expect(await neighbour.read(['a'])).toEqual([null]);
  });

  it('lets an owner claim again', async () => {
    const { store } = await open();
    await (await store.claim(0, epoch(1), hour)).write([], '3');
    expect((await store.claim(0, epoch(1), hour)).watermark).toBe('3');
  });

  it('lets a new lineage take over with a lower number', async () => {
    const { store } = await open();
    const old = await store.claim(0, epoch(50), hour);
    await old.write([], '3');
    expect((await store.claim(0, epoch(0, 'second'), hour)).watermark).toBe('3');
    await expect(old.read(['a'])).rejects.toMatchObject({ code: 'FENCED' });
  });

  it('never passes off an emptied store as new cards', async () => {
    const { store, empty } = await open();
    const lease = await store.claim(0, epoch(1), hour);
    await lease.write([entry('a', 'one')], '1');
    await empty();

    const lost = { code: 'STATE_LOST' };
    await expect(lease.read(['a'])).rejects.toMatchObject(lost);
    await expect(lease.write([entry('a', 'two')], '2')).rejects.toMatchObject(lost);
    expect(await store.peek(0, ['a'])).toEqual({ watermark: null, values: [null] });
  });

  it.each([
    { older: 'epoch', number: 1, watermark: '20' },
    { older: 'watermark', number: 2, watermark: '10' },
  ])('notices a store that is back at an older $older', async ({ number, watermark }) => {
    const { store, empty } = await open();
    const lease = await store.claim(0, epoch(2), hour);
    await lease.write([], '10');
    await lease.write([], '20');
    await empty();
    await (await store.claim(0, epoch(number), hour)).write([], watermark);

    await expect(lease.read(['a'])).rejects.toMatchObject({ code: 'STATE_LOST' });
    await expect(lease.write([], '30')).rejects.toMatchObject({ code: 'STATE_LOST' });
  });

  it('lets values and watermarks expire', async () => {
    const { store } = await open();
    await (await store.claim(0, epoch(1), 1500)).write([entry('a', 'one')], '1');
    await expect.poll(() => store.peek(0, ['a'])).toEqual({ watermark: null, values: [null] });
  });
}
