import { expect, it, onTestFinished, vi } from 'vitest';
import { Link } from '../../../src/adapters/kafka/internals/link.js';
import { field } from '../../../src/adapters/kafka/records/batch-layout.js';
import { crc32c } from '../../../src/adapters/kafka/records/crc32c.js';
import type { Incident } from '../../../src/ports/incidents.js';
import { Api, startKafkaProxy } from '../../support/kafka-proxy.js';
import { describeWithServices, uniquePrefix } from '../../support/services.js';
import { newTopic, openKafka, quietLogger, readAll, recordsOf, textsOf } from './support.js';

describeWithServices("a broker's limits and failures", ({ brokers }) => {
  it('splits a batch that a topic refuses, within its transaction', async () => {
    const log = await openKafka(brokers);
    const [input, topic] = [
      await newTopic(log),
      await newTopic(log, 1, { 'max.message.bytes': '20000' }),
    ];
    const texts = Array.from({ length: 500 }, (_, at) => String(at).padEnd(300));
    const writer = await log.takeOver(uniquePrefix(), input, 0);
    expect(await writer.commit([{ topic, records: recordsOf(...texts) }], 1)).toEqual([0]);
    expect(textsOf(await readAll(log, topic))).toEqual(texts);

    const large = recordsOf('x'.repeat(30_000));
    await expect(log.append(topic, 0, large)).rejects.toThrow(
      /one record of \d+ bytes.*max.message.bytes/,
    );
  });

  it('goes on past a batch that cannot be decompressed, and says which offsets are lost', async () => {
    const [proxy, logger] = [await startKafkaProxy(brokers), quietLogger()];
    const log = await openKafka(proxy.brokers, logger);
    const incidents: Incident[] = [];
    log.incidents$!.subscribe((incident) => incidents.push(incident));
    const topic = await newTopic(log);
    for (const texts of [['first'], ['damaged', 'too'], ['last']])
      await log.append(topic, 0, recordsOf(...texts));
    const epochs = new Set<number>();
    proxy.intercept(Api.Fetch, async ({ request, forward }) => {
      epochs.add(request.readInt32BE(request.indexOf(topic) + topic.length + 8));
      const answer = (await forward())!;
      // A record without a key has six bytes before its value.
      const start = answer.indexOf('damaged') - 6 - field.records;
      if (start < 0) return answer;
      const batch = answer.subarray(start, start + 12 + answer.readInt32BE(start + field.length));
      batch.writeInt16BE(1, field.attributes); // gzip
      batch.writeUInt32BE(crc32c(batch.subarray(field.attributes)), field.crc);
      return answer;
    });

    const consumer = log.consumer(topic, new Map([[0, 0]]), 100);
    expect(textsOf((await consumer.fetch([0], 100)).get(0)!.records)).toEqual(['first', 'last']);
    expect(logger.error.mock.calls).toEqual([
      [expect.anything(), expect.stringMatching(/^Offsets 1 to 2 .*cannot be read/)],
    ]);
    expect(incidents).toEqual([{ type: 'loss', cause: 'unreadable', count: 2 }]);
    expect([...epochs]).toEqual([0]);
  });

  it('leaves a frozen broker once the others no longer list it', async () => {
    // Each proxy says that it is the one broker. The second answers only after the first has frozen.
    const [first, second] = [await startKafkaProxy(brokers), await startKafkaProxy(brokers)];
    let thaw = () => {};
    const frozen = new Promise<void>((resolve) => (thaw = resolve));
    onTestFinished(thaw);
    second.intercept(Api.ApiVersions, ({ forward }) => frozen.then(() => forward()));
    const log = await openKafka([...first.brokers, ...second.brokers]);
    const topic = await newTopic(log);
    await log.append(topic, 0, recordsOf('one'));
    const reader = log.reader(topic, 0);
    await reader.fetch(0, 0);

    first.intercept(Api.Fetch, () => (thaw(), null));
    first.intercept(Api.ApiVersions, () => null);
    const closed = vi.spyOn(Link.prototype, 'close');
    onTestFinished(() => closed.mockRestore());
    expect(textsOf((await reader.fetch(0, 0)).records)).toEqual(['one']);
    expect(closed).toHaveBeenCalledWith('the broker has left the cluster');
  });
});
