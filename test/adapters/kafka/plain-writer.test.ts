import { expect, it, onTestFinished, vi } from 'vitest';
import { Appender } from '../../../src/adapters/kafka/appender.js';
import { connectKafka } from '../../../src/adapters/kafka/kafka-log.js';
import { topicsOf } from '../../../src/config/settings.js';
import { checkSettings } from '../../../src/config/load-settings.js';
import { DAY } from '../../../src/domain/duration.js';
import { partitioners } from '../../../src/adapters/kafka/partitioners.js';
import { Publisher } from '../../../src/topics/publisher.js';
import { ensureInputTopics, ensureOutputTopics } from '../../../src/topics/create-topics.js';
import { silentLogger } from '../../support/logger.js';
import { caughtUp, createRig, readTopic } from '../../support/rig.js';
import { smallBundle, smallDataset, transactionsOf } from '../../support/samples.js';
import { describeWithServices, uniquePrefix } from '../../support/services.js';
import { join, newTopic, openKafka, readAll, recordsOf, textsOf } from './support.js';

describeWithServices('at-least-once delivery', ({ brokers }) => {
  async function open() {
    const log = await connectKafka({ brokers, delivery: 'at-least-once', logger: silentLogger });
    onTestFinished(() => log.close());
    return log;
  }

  async function setUp() {
    const log = await open();
    const [input, output] = await Promise.all([newTopic(log), newTopic(log)]);
    const outputs = (...texts: string[]) => [{ topic: output, records: recordsOf(...texts) }];
    return { log, input, output, outputs, group: uniquePrefix() };
  }

  it('commits with no transaction markers, while the group has members', async () => {
    const { log, input, output, outputs, group } = await setUp();
    await expect.poll(join(log, group, input).share).toEqual([0]);
    const writer = await log.takeOver(group, input, 0);

    expect(await writer.commit([...outputs('a', 'b'), ...outputs(), ...outputs('c')], 7)).toEqual([
      0,
      null,
      2,
    ]);
    expect(await log.endOffsets(output)).toEqual([3]);
    expect(await log.committedOffsets(group, input)).toEqual([7]);
  });

  it('orders owners, and stops an earlier one at its next write', async () => {
    const { log, input, output, outputs, group } = await setUp();
    const first = await log.takeOver(group, input, 0);
    await first.commit(outputs('first'), 1);
    const second = await (await open()).takeOver(group, input, 0);

    await expect(first.commit(outputs('late'), 2)).rejects.toMatchObject({ code: 'FENCED' });
    expect(second.committedOffset).toBe(1);
    expect(second.epoch.lineage).toBe(first.epoch.lineage);
    expect(second.epoch.number).toBeGreaterThan(first.epoch.number);
    expect(textsOf(await readAll(log, output))).toEqual(['first']);
  });

  it('takes up where exactly-once delivery left off, and hands back', async () => {
    const { log, input, group } = await setUp();
    const transactional = await openKafka(brokers);
    await (await transactional.takeOver(group, input, 0)).commit([], 4);
    await expect.poll(() => log.committedOffsets(group, input)).toEqual([4]);
    const writer = await log.takeOver(group, input, 0);
    await writer.commit([], writer.committedOffset + 1);
    expect((await transactional.takeOver(group, input, 0)).committedOffset).toBe(5);
  });

  it.each([
    ['alerts', 2, 1],
    ['deadLetters', 2, 2],
    ['history', 1, 1],
  ])('loses nothing to a crash just after writing %s', async (step, alertCopies, letterCopies) => {
    const rig = await createRig(await smallBundle());
    const batch = await transactionsOf(smallDataset(2));
    rig.startWorker();
    await rig.publisher.sendTransactions(batch);
    await rig.caughtUp();
    const undisturbed = await rig.alerts();

    const [log, doomed, group] = [await open(), await open(), uniquePrefix()];
    const topics = topicsOf(checkSettings({ prefix: group }));
    await ensureInputTopics(log, topics, 1);
    await ensureOutputTopics(log, topics, 1, DAY);
    await log.append(topics.transactions, 0, recordsOf('not Avro'));
    await new Publisher({ ...rig.context, log, topics }, partitioners.murmur2).sendTransactions(
      batch,
    );

    const append = Appender.prototype.append;
    const spy = vi.spyOn(Appender.prototype, 'append');
    onTestFinished(() => spy.mockRestore());
    spy.mockImplementation(async function (topic, ...rest) {
      const offset = await append.call(this, topic, ...rest);
      if (topic === topics[step]) throw new Error('crash');
      return offset;
    });
    const { store } = await createRig(await smallBundle());
    const place = { topics, group, store };
    await expect(rig.startWorker({ ...place, log: doomed }).ended).rejects.toThrow('crash');
    spy.mockRestore();
    await doomed.close();
    expect(await log.committedOffsets(group, topics.transactions)).toEqual([0]);
    rig.startWorker({ ...place, log });
    await caughtUp(log, group, topics.transactions);

    const history = await readTopic(log, topics.history, 'history');
    expect(history.map(({ transactionId }) => transactionId)).toEqual(batch.ids);
    expect(undisturbed.length).toBeGreaterThan(0);
    expect(await readTopic(log, topics.alerts, 'alert')).toEqual(
      Array(alertCopies).fill(undisturbed).flat(),
    );
    expect(await readTopic(log, topics.deadLetters, 'dead-letter')).toHaveLength(letterCopies);
  });
});
