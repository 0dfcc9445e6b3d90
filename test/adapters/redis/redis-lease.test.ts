import { setImmediate as nextTurn } from 'node:timers/promises';
import { expect, it } from 'vitest';
import { RedisLease } from '../../../src/adapters/redis/redis-lease.js';
import { Shard } from '../../../src/adapters/redis/shard.js';
import { KeyList } from '../../../src/ports/key-list.js';

const none = { keys: new KeyList(), bytes: Buffer.alloc(0) };
const writeOf = (name: string, size: number) => ({
  replace: { ...none, keys: KeyList.of(Array(size).fill(name)) },
  append: none,
  compact: [],
  markers: new Map(),
});

it('sends large writes a group at a time, and lets reads and small writes pass them', async () => {
  const sent = new Map<string, () => void>();
  const connection = {
    run: (_script, _keys, _args, { keys }) =>
      new Promise((resolve) => sent.set([...keys][0], () => resolve([]))),
  };
  const shards = [0, 1, 2, 3].map((shard) => new Shard(connection, `{s${shard}}`, []));
  const lease = new RedisLease(shards, [['0', 'owner']], '1000');
  const sentAfter = async (answered?: string) => {
    if (answered) sent.get(answered)!();
    // A group waits a turn of its own.
    await nextTurn().then(() => nextTurn());
    return [...sent.keys()];
  };

  void lease.write(0, writeOf('first', 5000));
  void lease.write(1, writeOf('second', 5000));
  void lease.write(2, writeOf('third', 20_000));
  void lease.read(0, ['read']);
  void lease.write(3, writeOf('small', 1));
  expect(await sentAfter()).toEqual(['read', 'small']);
  expect(await sentAfter('read')).toEqual(['read', 'small', 'first', 'second']);
  expect(await sentAfter('first')).toHaveLength(4);
  void lease.read(0, ['later read']);
  expect((await sentAfter('second')).slice(4)).toEqual(['later read']);
  expect((await sentAfter('later read')).slice(5)).toEqual(['third']);
});
