import { describe, expect, it } from 'vitest';
import { MemoryLog } from '../../src/adapters/memory/memory-log.js';
import type { MessageLog } from '../../src/ports/message-log.js';
import { describeWithServices, uniquePrefix } from '../support/services.js';
import { join, newTopic, openKafka, readAll, recordsOf, textsOf } from './kafka/support.js';

describe('the log in memory', () => contract(async () => new MemoryLog()));
describeWithServices('the log on Kafka', ({ brokers }) => contract(() => openKafka(brokers)));

function contract(open: () => Promise<MessageLog>) {
  async function setUp(partitions = 1) {
    const log = await open();
    const [input, output] = await Promise.all([1, 2].map(() => newTopic(log, partitions)));
    return { log, input, output, group: uniquePrefix() };
  }

  it('creates missing topics and leaves existing ones alone', async () => {
    const { log, input } = await setUp(2);
    const name = uniquePrefix();
    expect(await log.partitionCount(name)).toBe(0);
    await log.append(input, 1, recordsOf('kept'));

    const topics = [input, name].map((name) => ({ name, partitions: 3, config: {} }));
    await Promise.all([log.ensureTopics(topics), log.ensureTopics(topics)]);

    expect(await log.partitionCount(name)).toBe(3);
    expect(await log.startOffsets(input)).toEqual([0, 0]);
    expect(await log.endOffsets(input)).toEqual([0, 1]);
  });

  it('adds partitions that members, readers and writers can use at once', async () => {
    const { log, input, output, group } = await setUp();
    await log.append(input, 0, recordsOf('kept'));
    await Promise.all([input, input, output].map((topic) => log.addPartitions(topic, 3)));
    await log.addPartitions(input, 2);

    await log.append(input, 2, recordsOf('new'));
    const writer = await log.takeOver(group, input, 2);
    await writer.commit([{ topic: output, records: recordsOf('out') }], 1);
    expect(await log.endOffsets(input)).toEqual([1, 0, 1]);
    expect(textsOf(await readAll(log, output, 2))).toEqual(['out']);
    await expect.poll(join(log, group, input).share).toEqual([0, 1, 2]);
  });

  it('returns keys, values and headers as they were sent', async () => {
    const { log, input } = await setUp();
    const sent = [
      { key: Buffer.alloc(4), value: Buffer.from('v'), headers: { clé: Buffer.from([0, 255]) } },
      { key: Buffer.from('gone'), value: null },
      { key: null, value: Buffer.alloc(0) },
    ];
    const before = Date.now();
    await log.append(input, 0, sent);

    const timestamp = expect.toSatisfy((time) => time >= before && time <= Date.now());
    expect(await readAll(log, input)).toEqual(
      sent.map((record, offset) => ({ ...record, offset, timestamp })),
    );
  });

  it('writes a text key as UTF-8', async () => {
    const { log, input } = await setUp();
    const keys = ['', 'plain', 'clé 💳'];
    const sent = keys.map((key) => ({ key, value: null }));
    await log.append(input, 0, sent);
    expect((await readAll(log, input)).map(({ key }) => key!.toString())).toEqual(keys);
  });

  it('keeps appends in the order of the calls, and bounds each fetch', async () => {
    const { log, input } = await setUp();
    const texts = Array.from({ length: 3000 }, (_, index) => String(index).padEnd(1000));
    await Promise.all([
      log.append(input, 0, recordsOf(...texts)),
      log.append(input, 0, []),
      log.append(input, 0, recordsOf('last')),
    ]);

    expect(textsOf(await readAll(log, input))).toEqual([...texts, 'last']);
    const { records, next, end } = await log.reader(input, 0).fetch(7, 0);
    expect(records[0].offset).toBe(7);
    expect(records.length).toBeLessThan(1100);
    expect([next, end]).toEqual([7 + records.length, 3001]);
  });

  it('ends a waiting fetch on news, on its timeout and on close', async () => {
    const { log, input } = await setUp();
    const reader = log.reader(input, 0);
    expect(await reader.fetch(0, 10)).toEqual({ records: [], next: 0, end: 0 });

    const woken = reader.fetch(0, 600_000);
    await log.append(input, 0, recordsOf('news'));
    expect(textsOf((await woken).records)).toEqual(['news']);

    const interrupted = reader.fetch(1, 600_000);
    await log.endOffsets(input);
    await reader.close();
    expect(await interrupted).toEqual({ records: [], next: 1, end: 1 });
    await expect(reader.fetch(1, 0)).rejects.toMatchObject({ code: 'UNAVAILABLE' });
  });

  it('refuses to read from past the end', async () => {
    const { log, input } = await setUp();
    await expect(log.reader(input, 0).fetch(5, 0)).rejects.toMatchObject({ code: 'REFUSED' });
  });

  it("commits outputs to the input's partition number, together with its offset", async () => {
    const { log, input, output, group } = await setUp(2);
    const writer = await log.takeOver(group, input, 1);
    expect(writer.committedOffset).toBe(0);

    const outputs = (...texts: string[]) => [
      { topic: input, records: [] },
      { topic: output, records: recordsOf(...texts) },
    ];
    expect(await writer.commit(outputs('a', 'b'), 10)).toEqual([null, 0]);
    const [, offsetOfC] = await writer.commit(outputs('c'), 20);

    const records = await readAll(log, output, 1);
    expect(textsOf(records)).toEqual(['a', 'b', 'c']);
    expect(records[2].offset).toBe(offsetOfC);
    expect(await readAll(log, output, 0)).toEqual([]);
    await expect.poll(() => log.committedOffsets(group, input)).toEqual([0, 20]);
  });

  it('commits back to back when there is nothing to write', async () => {
    const { log, input, output, group } = await setUp();
    const writer = await log.takeOver(group, input, 0);
    for (let offset = 1; offset <= 20; offset++) {
      expect(await writer.commit([{ topic: output, records: [] }], offset)).toEqual([null]);
    }
    expect((await log.takeOver(group, input, 0)).committedOffset).toBe(20);
  });

  it.each([[['late']], [[]]])('fences the earlier writer, which sends %j', async (late) => {
    const { log, input, output, group } = await setUp(2);
    const neighbour = await log.takeOver(group, input, 1);
    const old = await log.takeOver(group, input, 0);
    await old.commit([{ topic: output, records: recordsOf('old') }], 1);

    const successor = await log.takeOver(group, input, 0);
    expect(successor.committedOffset).toBe(1);
    expect(successor.epoch.lineage).toBe(old.epoch.lineage);
    expect(successor.epoch.number).toBeGreaterThan(old.epoch.number);

    const refused = old.commit([{ topic: output, records: recordsOf(...late) }], 99);
    await expect(refused).rejects.toMatchObject({ code: 'FENCED' });
    await successor.commit([{ topic: output, records: recordsOf('new') }], 2);
    await neighbour.commit([], 5);
    expect(textsOf(await readAll(log, output))).toEqual(['old', 'new']);
    await expect.poll(() => log.committedOffsets(group, input)).toEqual([2, 5]);
  });

  it('writes each input once when owners are fenced in mid-commit', async () => {
    const { log, input, output, group } = await setUp();
    const owners = [];
    for (let turn = 0; turn < 6; turn++) {
      const writer = await log.takeOver(group, input, 0);
      let next = writer.committedOffset;
      const step = () => writer.commit([{ topic: output, records: recordsOf(`${next}`) }], ++next);
      await step();
      const untilFenced = async () => {
        for (;;) await step();
      };
      owners.push(untilFenced().catch((error) => error.code));
    }
    const { committedOffset } = await log.takeOver(group, input, 0);

    // A step that gets no clear answer is never repeated, and leaves its commit in doubt.
    const endings = await Promise.all(owners);
    expect(endings).toContain('FENCED');
    for (const ending of endings) expect(['FENCED', 'UNAVAILABLE']).toContain(ending);
    expect(textsOf(await readAll(log, output))).toEqual(
      Array.from({ length: committedOffset }, (_, offset) => `${offset}`),
    );
  });

  it('reads many partitions a few records at a time, and only those asked for', async () => {
    const { log, input } = await setUp(3);
    for (const partition of [0, 1]) await log.append(input, partition, recordsOf('a', 'b', 'c'));
    const consumer = log.consumer(input, new Map([0, 1, 0].entries()), 2);
    const fetch = async (...partitions: number[]) =>
      [...(await consumer.fetch(partitions, 0)).values()].map(
        ({ records, next, end }) => `${textsOf(records)} ${next}/${end}`,
      );
    expect(await fetch(0, 2)).toEqual(['a,b 2/3', ' 0/0']);
    expect(await fetch(0, 1)).toEqual(['c 3/3', 'b,c 3/3']);

    const woken = consumer.fetch([0, 1, 2], 600_000);
    await log.append(input, 2, recordsOf('news'));
    expect(textsOf((await woken).get(2)!.records)).toEqual(['news']);
  });

  it('commits several partitions together, and only in the present generation', async () => {
    const { log, input, output, group } = await setUp(2);
    const first = join(log, group, input);
    await expect.poll(first.share).toEqual([0, 1]);
    const { generation } = first.heard[0]!;
    const writer = log.writer(group, input);
    await writer.takeOver([0, 1]);
    const commit = (text: string, nextOffset: number) => {
      const outputs = [{ topic: output, records: recordsOf(text) }];
      return writer.commit(
        [0, 1].map((partition) => ({ partition, outputs, nextOffset })),
        generation,
      );
    };
    expect(await commit('in time', 1)).toEqual([[0], [0]]);

    await expect.poll(join(log, group, input).share).toEqual([1]);
    const successor = log.writer(group, input);
    expect(await successor.takeOver([1])).toMatchObject([{ committedOffset: 1 }]);
    await expect(commit('late', 2)).rejects.toMatchObject({ canRetry: true });
    expect(await successor.takeOver([0])).toMatchObject([{ committedOffset: 1 }]);
    for (const at of [0, 1]) expect(textsOf(await readAll(log, output, at))).toEqual(['in time']);
  });

  it('shares partitions among members, and accepts commits as they come and go', async () => {
    const { log, input, group } = await setUp(4);
    const writer = await log.takeOver(group, input, 0);
    let offset = 0;
    const commitUntil = async (done: () => boolean) => {
      do await writer.commit([], ++offset);
      while (!done());
    };

    const first = join(log, group, input);
    await commitUntil(() => first.share()?.length === 4);
    const second = join(log, group, input);
    await commitUntil(() => first.share()?.length === 2 && second.share()?.length === 2);
    expect([...first.share()!, ...second.share()!].sort()).toEqual([0, 1, 2, 3]);
    expect(first.heard.at(-1)!.retained).toEqual(first.share());
    void first.leave();
    await commitUntil(() => second.share()?.length === 4);

    await expect.poll(() => log.committedOffsets(group, input)).toEqual([offset, 0, 0, 0]);
  });
}
