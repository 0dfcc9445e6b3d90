import { beforeAll, expect, it, vi } from 'vitest';
import { partitioners } from '../../src/adapters/kafka/partitioners.js';
import { expand } from '../../src/adapters/parsing/compression.js';
import { newTopic, openKafka, readAll, recordsOf, textsOf } from '../adapters/kafka/support.js';
import { describeUnless } from '../support/conditions.js';
import { python, runPython, whyNoPython } from '../support/python.js';
import { describeWithServices } from '../support/services.js';

vi.mock('../../src/adapters/parsing/compression.js', { spy: true });

const codecs = Object.entries({ gzip: 1, snappy: 2, lz4: 3, zstd: 4 });
const records = Array.from({ length: 3000 }, (_, index) => [
  `${'ü€'.repeat(index % 3)}${index ** 3}`,
  `payment ${index} `.repeat(20),
]);
const values = records.map(([, value]) => value);

describeUnless(await whyNoPython(), "other clients' records", () => {
  beforeAll(() => python().then(() => {}), 600_000);

  describeWithServices('on real Kafka', ({ brokers }) => {
    async function produce(topic: string, settings: object) {
      const request = { brokers, records, topic, settings };
      expect(await runPython('keyed_producer.py', request)).toEqual({ unsent: 0 });
    }

    async function expectValues(log, topic: string, codec: number) {
      vi.mocked(expand).mockClear();
      expect(textsOf(await readAll(log, topic))).toEqual(values);
      expect(expand).toHaveBeenCalledWith(codec, expect.anything());
    }

    it.each(codecs)('are read when librdkafka compresses them with %s', async (name, codec) => {
      const log = await openKafka(brokers);
      const topic = await newTopic(log);
      await produce(topic, {
        'compression.type': name,
        'linger.ms': 200,
        'enable.idempotence': true,
      });
      await expectValues(log, topic, codec);
    });

    // The broker compresses with the same code as Java's producer.
    it.each(codecs)('are read when Java compresses them with %s', async (name, codec) => {
      const log = await openKafka(brokers);
      const topic = await newTopic(log, 1, { 'compression.type': name });
      await log.append(topic, 0, recordsOf(...values));
      await expectValues(log, topic, codec);
    });

    it.each([
      ['crc32', {}],
      ['murmur2', { partitioner: 'murmur2_random' }],
    ])('are where our %s partitioner would put them', async (name, settings) => {
      const log = await openKafka(brokers);
      const topic = await newTopic(log, 7);
      await produce(topic, settings);
      for (let partition = 0; partition < 7; partition++) {
        const found = (await readAll(log, topic, partition)).map(({ key }) => String(key));
        const ours = records
          .map(([key]) => key)
          .filter((key) => partitioners[name](Buffer.from(key), 7) === partition);
        expect(found.sort()).toEqual(ours.sort());
      }
    });
  });
});
