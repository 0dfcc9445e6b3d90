import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { periodOf } from '../../src/domain/dataset.js';
import { FRAUD } from '../../src/domain/label.js';
import { openKafka, readAll } from '../adapters/kafka/support.js';
import { createLab, day, drifting, quick } from '../retrainer/support.js';
import { fraudline, readMetric, start } from '../support/cli.js';
import { batchOf } from '../support/samples.js';
import { scratchFolder } from '../support/scratch.js';
import { describeWithServices, uniquePrefix } from '../support/services.js';

const EAGER_COMPACTION = {
  'cleanup.policy': 'compact',
  'segment.ms': '100',
  'min.cleanable.dirty.ratio': '0',
  'max.compaction.lag.ms': '200',
  'delete.retention.ms': '100',
};

describeWithServices('the retrainer on real Kafka', ({ brokers }) => {
  it('reads exactly the latest record of each key, before and after compaction', async () => {
    const log = await openKafka(brokers);
    const prefix = uniquePrefix();
    const compacted = ['history', 'labels'].map((suffix) => `${prefix}.${suffix}`);
    await log.ensureTopics(
      compacted.map((name) => ({ name, partitions: 1, config: EAGER_COMPACTION })),
    );
    const { topics, recordsOf, publisher, sample, attempt } = await createLab({ prefix }, log);
    const ids = Array.from({ length: 1200 }, (_, row) => `t${row}`);
    const paying = async (amount: number, some: string[]) => ({
      topic: topics.history,
      records: await recordsOf(
        batchOf(some.map((id, row) => ({ id, amount, time: day(0) + row }))),
      ),
    });
    const takeOver = () => log.takeOver(prefix, topics.transactions, 0);
    const abort = async () => {
      // The second output cannot be sent, so the first stays open until the next owner aborts it.
      const writer = await takeOver();
      const tooLarge = {
        topic: topics.alerts,
        records: [{ key: null, value: Buffer.alloc(2 ** 21) }],
      };
      const [before] = await log.endOffsets(topics.history);
      await expect(writer.commit([await paying(666, ids), tooLarge], 0)).rejects.toThrow();
      await expect
        .poll(async () => (await log.endOffsets(topics.history))[0])
        .toBe(before + ids.length);
      await writer.close();
      await (await takeOver()).close();
    };
    const commit = async (output: Awaited<ReturnType<typeof paying>>) => {
      // A producer of its own: the cleaner keeps each one's last batch, even once it is empty.
      const writer = await log.takeOver(uniquePrefix(), topics.transactions, 0);
      await writer.commit([output], 0);
      await writer.close();
    };
    const label = (id: string, fraud: boolean) =>
      publisher.sendLabels([
        { transactionId: id, fraud, labelledAt: day(1), transactionTime: null, entities: {} },
      ]);

    await commit(await paying(1, ids));
    await abort();
    await commit(await paying(2, ids));
    await commit(await paying(3, ids.slice(0, 100)));
    await log.append(topics.history, 0, [{ key: Buffer.from('t1'), value: null }]);
    await abort();
    for (const [id, fraud] of [
      ['t2', true],
      ['t3', false],
      ['t2', false],
      ['t3', true],
    ] as const)
      await label(id, fraud);

    const latest = ids
      .map((id, row) => [id, row < 100 ? 3 : 2, id === 't3'])
      .filter(([id]) => id !== 't1');
    const read = async () =>
      (await sample()).map(({ id, amount, label }) => [id, amount, label === FRAUD]);
    expect(await read()).toEqual(latest);

    // Only a closed segment is cleaned, so each look writes something that closes one.
    const left = async () => {
      await log.append(topics.history, 0, [{ key: Buffer.from('filler'), value: null }]);
      await log.append(topics.labels, 0, [{ key: Buffer.from('filler'), value: null }]);
      const all = await Promise.all(compacted.map((topic) => readAll(log, topic)));
      return all.map((records) => records.filter(({ value }) => value).length);
    };
    await expect.poll(left, { interval: 300, timeout: 90_000 }).toEqual([ids.length - 1, 2]);
    await abort();
    expect(await read()).toEqual(latest);
    expect(await attempt()).toMatchObject({ outcome: 'promoted', figures: { trainingRows: 1199 } });
  });

  it('stands through a cold start, serves its metrics, and leaves room for --once', async () => {
    const prefix = uniquePrefix();
    const { record, label, registry } = await createLab({ prefix }, await openKafka(brokers));
    await record(await periodOf(drifting(), day(0), day(4)));
    const args = ['retrain', '--brokers', brokers.join(), '--prefix', prefix];
    const config = join(scratchFolder(), 'fraudline.yaml');
    writeFileSync(config, JSON.stringify(quick));
    const env = { NO_COLOR: '1', FRAUDLINE_CONFIG: config };

    const killed = start([...args, '--port', '0'], { env });
    await expect.poll(() => killed.output.stderr, { timeout: 60_000 }).toContain('Acting as');
    await killed.stop('SIGKILL');
    const standing = start([...args, '--port', '0'], { env });
    await expect
      .poll(async () => (await registry.read()).attempts, { timeout: 120_000 })
      .toMatchObject([{ trigger: 'cold start', outcome: 'promoted' }]);
    const url = /"url":"([^"]+)"/.exec(standing.output.stderr)![1];
    expect((await fetch(`${url}/readyz`)).ok).toBe(true);
    await expect
      .poll(() => readMetric(url, 'fraudline_retrain_attempts_total{outcome="promoted"}'))
      .toBe(1);

    await record(await periodOf(drifting(), day(4), Infinity));
    await label(drifting());
    const once = await fraudline([...args, '--once', '--json'], { env });
    expect(once.code).toBe(0);
    const { outcome, candidate, at } = JSON.parse(once.stdout);
    expect([outcome, candidate]).toEqual(['promoted', (await registry.read()).live]);
    await expect
      .poll(() => readMetric(url, 'fraudline_retrain_last_success_timestamp_seconds'))
      .toBe(at / 1000);
    expect(await (await fetch(`${url}/metrics`)).text()).toMatch(/^fraudline_live_recall 0$/m);
    expect((await standing.stop()).code).toBe(0);
  });
});
