import { expect, it, onTestFinished, vi } from 'vitest';
import { MemoryLog } from '../../../src/adapters/memory/memory-log.js';
import { FraudlineError } from '../../../src/domain/errors.js';
import { IdIndex } from '../../../src/topics/id-index/id-index.js';
import { keyHash, SEGMENT_OFFSETS } from '../../../src/topics/id-index/segment.js';
import { readToEnd } from '../../../src/topics/reading.js';
import { channelOn } from '../../registry/support.js';

const SIZE = 2 * SEGMENT_OFFSETS + 100;
const INDEX = 'fraud.history.index';

async function historyOf(size: number, prefix = 't') {
  const client = channelOn(new MemoryLog());
  await client.log.ensureTopics([{ name: client.topics.history, partitions: 2, config: {} }]);
  const write = (partition: number, ids: string[], value: string | null = 'v') =>
    client.log.append(
      client.topics.history,
      partition,
      ids.map((key) => ({ key, value: value === null ? null : Buffer.from(value) })),
    );
  await write(
    1,
    Array.from({ length: size }, (_, at) => prefix + at),
  );
  const open = () => {
    const index = new IdIndex(client);
    onTestFinished(() => index.close());
    return index;
  };
  const stored = async () => {
    const place = { topic: INDEX, partition: 1, offset: 0 };
    const all = [];
    for await (const records of readToEnd(client.log, place)) all.push(...records);
    return all;
  };
  return { client, write, open, stored };
}

async function offsetsOf(index: IdIndex, ids: string[]) {
  const found = await index.find(ids);
  return ids.map((id) => found.get(id)?.record.offset);
}

it('finds every id, stores whole segments in 6 bytes each, and shares them', async () => {
  const { client, open, stored } = await historyOf(SIZE);
  const offsets = Array.from({ length: SIZE }, (_, at) => at);
  const ids = offsets.map((at) => `t${at}`);
  expect((await offsetsOf(open(), ids)).every((offset, at) => offset === at)).toBe(true);
  expect((await stored()).map(({ key, value }) => [String(key), value!.length])).toEqual([
    ['1/0', 16 + 6 * SEGMENT_OFFSETS],
    ['1/1', 16 + 6 * SEGMENT_OFFSETS],
  ]);

  const append = vi.spyOn(client.log, 'append');
  expect(await offsetsOf(open(), ['t65535', 't65536', 'x'])).toEqual([65535, 65536, undefined]);
  expect(append).not.toHaveBeenCalled();
});

it('gives the latest record, sees new ones, and tells ids of one hash apart', async () => {
  const { write, open } = await historyOf(10);
  const index = open();
  expect(keyHash(Buffer.from('costarring'))).toBe(keyHash(Buffer.from('liquid')));
  expect(await offsetsOf(index, ['t1', 'liquid'])).toEqual([1, undefined]);
  await write(1, ['t1', 'costarring']);
  await write(1, ['t2'], null);
  await write(0, ['é']);
  const ids = ['t1', 't2', 'costarring', 'liquid', 'é'];
  expect(await offsetsOf(index, ids)).toEqual([10, undefined, 11, undefined, 0]);
  expect((await index.findAll(['t2'])).map(({ record }) => record.offset)).toEqual([2, 12]);
  expect(await index.probablyPresent(['t3', 'x'])).toEqual(['t3']);
});

it('rebuilds segments that are damaged, or are of a history topic that is gone', async () => {
  vi.useFakeTimers({ toFake: ['Date'], now: 1000 });
  onTestFinished(() => void vi.useRealTimers());
  const old = await historyOf(SIZE, 'old');
  await old.open().find(['old1']);
  vi.setSystemTime(2000);
  const { client, open } = await historyOf(SIZE);
  await client.log.ensureTopics([{ name: INDEX, partitions: 2, config: {} }]);
  const [first, second] = await old.stored();
  await client.log.append(INDEX, 1, [first!, { key: second!.key, value: Buffer.from('bad') }]);
  expect(await offsetsOf(open(), ['t5', 't70000'])).toEqual([5, 70000]);
});

it('still finds ids where its topic is refused, and says so once', async () => {
  const { client, open } = await historyOf(SIZE);
  vi.spyOn(client.log, 'ensureTopics').mockRejectedValue(new FraudlineError('REFUSED', 'No.'));
  expect(await offsetsOf(open(), ['t5', 't70000'])).toEqual([5, 70000]);
  expect(client.logger.warn).toHaveBeenCalledOnce();
});
