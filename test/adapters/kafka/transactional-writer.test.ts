import { expect, it, onTestFinished, vi } from 'vitest';
import { Sender } from '../../../src/adapters/kafka/sender.js';
import { Session } from '../../../src/adapters/kafka/session.js';
import { describeWithServices, uniquePrefix } from '../../support/services.js';
import { newTopic, openKafka, readAll, recordsOf, textsOf } from './support.js';

const STEPS = ['AddOffsetsToTxn', 'AddPartitionsToTxn', 'Produce', 'TxnOffsetCommit', 'EndTxn'];

/** Holds the next commit's step of that number back until `work` is done. */
function beforeStep(number: number, work: () => Promise<unknown>) {
  let steps = 0;
  for (const [prototype, name] of [
    [Session.prototype, 'runAtMostOnce'],
    [Sender.prototype, 'send'],
  ]) {
    const original = prototype[name];
    const spy = vi.spyOn(prototype, name).mockImplementation(async function (...args) {
      if (steps++ === number) await work();
      return original.apply(this, args);
    });
    onTestFinished(() => spy.mockRestore());
  }
}

describeWithServices('a transactional writer', ({ brokers }) => {
  it.each(STEPS)('is fenced, and writes nothing, if it is replaced before %s', async (step) => {
    const log = await openKafka(brokers);
    const [input, topic, group] = [await newTopic(log), await newTopic(log), uniquePrefix()];
    const output = (text: string) => [{ topic, records: recordsOf(text) }];
    const old = await log.takeOver(group, input, 0);
    await old.commit(output('old'), 1);

    let successor;
    beforeStep(STEPS.indexOf(step), () => (successor = log.takeOver(group, input, 0)));
    await expect(old.commit(output('late'), 2)).rejects.toMatchObject({ code: 'FENCED' });

    expect((await successor).committedOffset).toBe(1);
    await (await successor).commit(output('new'), 2);
    expect(textsOf(await readAll(log, topic))).toEqual(['old', 'new']);
  });
});
