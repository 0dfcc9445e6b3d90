import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it, onTestFinished } from 'vitest';
import { connectKafka } from '../../src/adapters/kafka/kafka-log.js';
import { periodOf } from '../../src/domain/dataset.js';
import { DAY } from '../../src/domain/duration.js';
import { fraudline, simulatedCsv, startWorker, trainedBundle } from '../support/cli.js';
import { silentLogger } from '../support/logger.js';
import { asScoredRows, caughtUp, readTopic } from '../support/rig.js';
import { smallDataset } from '../support/samples.js';
import { scratchFolder } from '../support/scratch.js';
import { describeWithServices, uniquePrefix } from '../support/services.js';

describeWithServices('the commands, on real Kafka and Redis', ({ brokers, redisUrl }) => {
  async function connect() {
    const prefix = uniquePrefix();
    const log = await connectKafka({ brokers, logger: silentLogger });
    onTestFinished(() => log.close());
    const flags = ['--brokers', brokers.join(), '--redis', redisUrl, '--prefix', prefix];
    return { prefix, log, flags, caughtUp: () => caughtUp(log, prefix, `${prefix}.transactions`) };
  }

  it("give score's scores and alerts, after a warm-up, a SIGTERM and a SIGKILL", async () => {
    const { prefix, log, flags, caughtUp } = await connect();
    const dataset = smallDataset(4);
    const period = (from: number, to: number) =>
      periodOf(dataset, dataset.firstTime + from * DAY, dataset.firstTime + to * DAY);
    const [bundle, out] = [join(scratchFolder(), 'bundle'), join(scratchFolder(), 'scores.csv')];
    expect(await fraudline(['train', await simulatedCsv(), '--out', bundle])).toMatchObject({
      code: 0,
    });
    await fraudline(['score', await simulatedCsv(dataset), '--bundle', bundle, '--out', out]);

    const warm = await period(0, 5);
    const run = [
      ...flags,
      '--bundle',
      bundle,
      '--partitions',
      '1',
      '--warm',
      await simulatedCsv(warm),
    ];
    for (const [from, to, signal, code] of [
      [5, 10, 'SIGTERM', 0],
      [10, 15, 'SIGKILL', null],
      [15, Infinity, 'SIGTERM', 0],
    ] as const) {
      const env = {
        FRAUDLINE_WORKER_BATCH_SIZE: String(from * 31),
        FRAUDLINE_WORKER_SESSION_TIMEOUT: '6s',
      };
      const worker = await startWorker(run, { env });
      await fraudline(['publish', await simulatedCsv(await period(from, to)), ...flags]);
      await caughtUp();
      expect(await worker.stop(signal)).toMatchObject({ code, stdout: '' });
    }

    const [header, ...lines] = readFileSync(out, 'utf8').trim().split('\n');
    const expected = lines.map((line, row) => {
      const [id, score, anomaly, alert] = line.split(',');
      return [
        id,
        Math.fround(Number(score)),
        Math.fround(Number(anomaly)),
        row < warm.size ? 0 : Number(alert),
      ];
    });
    const tail = await fraudline(['tail', '--no-follow', '--json', ...flags]);
    const alerts = tail.stdout
      .trim()
      .split('\n')
      .map((line) => JSON.parse(line));
    expect(header).toBe('id,score,anomaly,alert');
    expect(asScoredRows(await readTopic(log, `${prefix}.history`, 'history'), alerts)).toEqual(
      expected,
    );
  });

  it('dead-letter a record that cannot be decoded, go on, and count both in the metrics', async () => {
    const { prefix, log, flags, caughtUp } = await connect();
    const worker = await startWorker([...flags, '--bundle', await trainedBundle()]);
    const value = Buffer.from('{"not": "Avro"}');
    await log.append(`${prefix}.transactions`, 2, [{ key: null, value }]);
    await fraudline(['publish', await simulatedCsv(), ...flags]);
    await caughtUp();

    const letters = await readTopic(log, `${prefix}.dead-letters`, 'dead-letter');
    const alerts = await readTopic(log, `${prefix}.alerts`, 'alert');
    expect(letters).toMatchObject([
      { topic: `${prefix}.transactions`, partition: 2, offset: 0, value },
    ]);
    await expect.poll(() => worker.metric('fraudline_events_total')).toBe(smallDataset().size);
    expect(await worker.metric('fraudline_alerts_total')).toBe(alerts.length);
    expect(await worker.metric('fraudline_dead_letters_total')).toBe(1);
    expect(await worker.metric('fraudline_score_count')).toBe(smallDataset().size);
    expect(await worker.metric('fraudline_latency_seconds_count')).toBe(smallDataset().size);
    await expect.poll(() => worker.metric('fraudline_consumer_lag')).toBe(0);
    expect(
      await worker.metric(`fraudline_model_info{model="${alerts[0].model}",role="live"}`),
    ).toBe(1);
    expect((await fetch(`${worker.url}/healthz`)).status).toBe(200);
  });

  it('say so when there is no alerts topic to tail', async () => {
    const { flags } = await connect();
    const { code, stderr } = await fraudline(['tail', ...flags]);
    expect([code, stderr]).toEqual([2, expect.stringContaining('There is no topic')]);
  });
});
