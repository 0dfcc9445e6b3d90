import { expect, it, onTestFinished, vi } from 'vitest';
import { Link } from '../../../src/adapters/kafka/internals/link.js';
import { field } from '../../../src/adapters/kafka/records/batch-layout.js';
import { crc32c } from '../../../src/adapters/kafka/records/crc32c.js';
import type { Incident } from '../../../src/ports/incidents.js';
import { Api, startKafkaProxy } from '../../support/kafka-proxy.js';
import { describeWithServices, uniquePrefix } from '../../support/services.js';
import { newTopic, openKafka, quietLogger, readAll, recordsOf, textsOf } from './support.js';

const OFFSET_FETCH = 9;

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

  /** Reads four records through a proxy that may alter the batch of the middle two. */
  async function readThrough(damage: (batch: Buffer, fetches: number) => unknown) {
    const [proxy, logger] = [await startKafkaProxy(brokers), quietLogger()];
    const log = await openKafka(proxy.brokers, logger);
    const incidents: Incident[] = [];
    log.incidents$!.subscribe((incident) => incidents.push(incident));
    const topic = await newTopic(log);
    for (const texts of [['first'], ['damaged', 'too'], ['last']])
      await log.append(topic, 0, recordsOf(...texts));
    const epochs = new Set<number>();
    let fetches = 0;
    proxy.intercept(Api.Fetch, async ({ request, forward }) => {
      epochs.add(request.readInt32BE(request.indexOf(topic) + topic.length + 8));
      const answer = (await forward())!;
      // A record without a key has six bytes before its value.
      const start = answer.indexOf('damaged') - 6 - field.records;
      if (start < 0) return answer;
      const end = start + 12 + answer.readInt32BE(start + field.length);
      damage(answer.subarray(start, end), ++fetches);
      return answer;
    });

    const consumer = log.consumer(topic, new Map([[0, 0]]), 100);
    const texts = [];
    for (let next = 0; next < 4;) {
      const fetched = (await consumer.fetch([0], 100)).get(0)!;
      texts.push(...textsOf(fetched.records));
      next = fetched.next;
    }
    return { texts, incidents, epochs, errors: logger.error.mock.calls };
  }

  it.each<[string, (batch: Buffer) => unknown]>([
    [
      'cannot be decompressed',
      (batch) => {
        batch.writeInt16BE(1, field.attributes); // gzip
        batch.writeUInt32BE(crc32c(batch.subarray(field.attributes)), field.crc);
      },
    ],
    ['fails its checksum', (batch) => batch.fill('x', batch.length - 2)],
    ['is damaged where it gives its end', (batch) => batch.writeInt32BE(99, field.lastOffsetDelta)],
  ])('goes on past a batch that %s, and says which offsets are lost', async (_, damage) => {
    expect(await readThrough(damage)).toEqual({
      texts: ['first', 'last'],
      errors: [[expect.anything(), expect.stringMatching(/^Offsets 1 to 2 .*cannot be read/)]],
      incidents: [{ type: 'loss', cause: 'unreadable', count: 2 }],
      epochs: new Set([0]),
    });
  });

  it('fetches a batch again that was damaged in transit, and loses nothing', async () => {
    const read = await readThrough(
      (batch, fetches) => fetches <= 3 && batch.fill(fetches, batch.length - 2),
    );
    expect(read).toMatchObject({ texts: ['first', 'damaged', 'too', 'last'], incidents: [] });
  });

  it('asks only for stable offsets when it takes a partition over', async () => {
    const proxy = await startKafkaProxy(brokers);
    const log = await openKafka(proxy.brokers);
    const asked = new Set<string>();
    proxy.intercept(OFFSET_FETCH, ({ version, request, forward }) => {
      // require_stable is the last field, before the count of tagged ones.
      asked.add(`v${version}, require_stable ${request.at(-2)}`);
      return forward();
    });
    await log.writer(uniquePrefix(), await newTopic(log)).takeOver([0]);
    expect([...asked]).toEqual(['v7, require_stable 1']);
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
