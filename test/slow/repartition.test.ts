import { expect, it, onTestFinished } from 'vitest';
import { connectKafka } from '../../src/adapters/kafka/kafka-log.js';
import { partitioners } from '../../src/adapters/kafka/partitioners.js';
import { route } from '../../src/topics/routing.js';
import { startWorker, trainedBundle } from '../support/cli.js';
import { silentLogger } from '../support/logger.js';
import { readTopic } from '../support/rig.js';
import {
  datasetOf,
  scoreOffline,
  smallBundle,
  smallDataset,
  transactionsOf,
} from '../support/samples.js';
import { describeWithServices, uniquePrefix } from '../support/services.js';

const PARTITIONS = 4;
const SLOW = 300_000;
const PATIENTLY = { timeout: 120_000, interval: 100 };

describeWithServices(
  'a topic keyed by payment id, with repartition: true',
  ({ brokers, redisUrl }) => {
    async function setUp(batchSize: number) {
      const prefix = uniquePrefix();
      const [source, copy] = [`${prefix}.payments`, `${prefix}.repartition`];
      const log = await connectKafka({ brokers, logger: silentLogger });
      onTestFinished(() => log.close());
      await log.ensureTopics([{ name: source, partitions: PARTITIONS, config: {} }]);
      const batch = await transactionsOf(smallDataset(2));
      const payments = batch.ids.map((id, row) => ({
        ...{ id, time: batch.times[row], amount: batch.amounts[row] },
        ...{ card: batch.entities.card![row], merchant: batch.entities.merchant![row] },
      }));

      /** As Debezium's events: an insert, and then an update. */
      async function send(some: typeof payments) {
        const keys = some.map(({ id }) => Buffer.from(id));
        for (const [partition, rows] of route(keys, PARTITIONS, partitioners.murmur2).entries()) {
          const records = rows.flatMap((row) =>
            ['c', 'u'].map((op) => ({
              key: keys[row]!,
              value: Buffer.from(JSON.stringify({ op, after: some[row] })),
            })),
          );
          if (records.length > 0) await log.append(source, partition, records);
        }
      }

      const env = {
        FRAUDLINE_REPARTITION: 'true',
        FRAUDLINE_TOPICS_TRANSACTIONS: source,
        FRAUDLINE_RECORDS_FORMATS_TRANSACTIONS: 'json',
        FRAUDLINE_WORKER_BATCH_SIZE: String(batchSize),
        FRAUDLINE_WORKER_SESSION_TIMEOUT: '6s',
      };
      const flags = [
        '--brokers',
        brokers.join(),
        '--redis',
        redisUrl,
        '--prefix',
        prefix,
        '--bundle',
        await trainedBundle(),
      ];
      const left = async (group: string, topic: string) => {
        const [ends, done] = [
          await log.endOffsets(topic),
          await log.committedOffsets(group, topic),
        ];
        return ends.reduce((sum, end, partition) => sum + end - done[partition]!, 0);
      };
      const uncopied = () => left(`${prefix}.repartition`, source);
      async function history() {
        await expect.poll(uncopied, PATIENTLY).toBe(0);
        await expect.poll(() => left(prefix, copy), PATIENTLY).toBe(0);
        return readTopic(log, `${prefix}.history`, 'history');
      }
      return {
        log,
        source,
        batch,
        payments,
        send,
        uncopied,
        history,
        start: () => startWorker(flags, { env }),
      };
    }

    it(
      "gives score's scores from a backlog, and decides at checkout without writing to the topic",
      async () => {
        const { log, source, batch, payments, send, history, start } = await setUp(1000);
        await send(payments);
        const worker = await start();
        const scores = new Map(
          (await history()).map(({ transactionId, score }) => [transactionId, score]),
        );
        const expected = await scoreOffline(datasetOf([batch]), await smallBundle());
        const equal = expected.filter(
          ([id, score]) => scores.get(id) === Math.fround(score),
        ).length;
        console.log(`${equal} of ${expected.length} scores equal those of score.`);
        expect(equal / expected.length).toBeGreaterThanOrEqual(0.98);
        expect(await worker.metric('fraudline_skipped_records_total')).toBe(payments.length);

        const [payment, ends] = [
          { ...payments.at(-1)!, id: 'at-checkout' },
          await log.endOffsets(source),
        ];
        const request = {
          method: 'POST',
          headers: { 'content-type': 'application/json' },
          body: JSON.stringify(payment),
        };
        const decide = async () => (await fetch(`${worker.url}/v1/decide`, request)).json();
        await expect
          .poll(decide, PATIENTLY)
          .toMatchObject({ id: payment.id, score: expect.any(Number) });
        expect(await log.endOffsets(source)).toEqual(ends);
        await send([payment]);
        expect(await history()).toHaveLength(payments.length + 1);
      },
      SLOW,
    );

    it(
      'loses and doubles nothing when workers are killed',
      async () => {
        const { payments, send, uncopied, history, start } = await setUp(40);
        const size = Math.ceil(payments.length / 3);
        let workers = await Promise.all([start(), start()]);
        const latestCopier = () =>
          workers.find(({ output }) => output.stderr.includes('Repartitioning'));
        for (let round = 0; round < 3; round++) {
          await expect.poll(latestCopier, PATIENTLY).toBeDefined();
          await send(payments.slice(round * size, (round + 1) * size));
          if (round === 2) break;
          const before = await uncopied();
          await expect
            .poll(uncopied, { ...PATIENTLY, interval: 5 })
            .toBeLessThan(Math.max(1, before));
          const killed = latestCopier()!;
          await killed.stop('SIGKILL');
          workers = [...workers.filter((each) => each !== killed), await start()];
        }
        const decided = (await history()).map(({ transactionId }) => transactionId);
        expect(decided.sort()).toEqual(payments.map(({ id }) => id).sort());
        // A record that was copied twice would have been dropped as a repeat.
        for (const worker of workers)
          expect(await worker.metric('fraudline_repeats_total')).toBe(0);
      },
      SLOW,
    );
  },
);
