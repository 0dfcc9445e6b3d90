import { expect, it, onTestFinished } from 'vitest';
import { writeBundle } from '../../src/adapters/files/bundle-folder.js';
import { connectKafka } from '../../src/adapters/kafka/kafka-log.js';
import type { Bundle } from '../../src/models/bundle.js';
import { fraudline, simulatedCsv, start, startWorker } from '../support/cli.js';
import { silentLogger } from '../support/logger.js';
import { asScoredRows, caughtUp, readTopic } from '../support/rig.js';
import { scoreOffline, smallBundle, smallDataset, trainSmall } from '../support/samples.js';
import { scratchFolder } from '../support/scratch.js';
import { describeWithServices, uniquePrefix } from '../support/services.js';

async function folderOf(bundle: Bundle) {
  const folder = scratchFolder();
  await writeBundle(folder, bundle);
  return folder;
}

describeWithServices('a worker on real Kafka and Redis', ({ brokers, redisUrl }) => {
  it('swaps models under load, and rolls back, with nothing lost, repeated or scored differently', async () => {
    const prefix = uniquePrefix();
    const flags = ['--brokers', brokers.join(), '--redis', redisUrl, '--prefix', prefix];
    const log = await connectKafka({ brokers, logger: silentLogger });
    onTestFinished(() => log.close());
    const first = await smallBundle();
    const otherWindows = await trainSmall({
      features: { set: 'handbook' },
      model: { kind: 'logistic' },
    });
    const dataset = smallDataset(5);

    const worker = await startWorker([
      ...flags,
      '--bundle',
      await folderOf(first),
      '--partitions',
      '1',
    ]);
    await fraudline(['models', 'push', await folderOf(otherWindows), ...flags]);
    // Slow enough to outlast the swaps. The rest is published at full speed afterwards, as repeats and news.
    const file = await simulatedCsv(dataset);
    const trickle = start(['publish', file, '--rate', '50', ...flags]);
    for (const command of [['promote', otherWindows.id], ['rollback'], []]) {
      const before = await worker.metric('fraudline_events_total');
      await expect.poll(() => worker.metric('fraudline_events_total')).toBeGreaterThan(before + 50);
      if (command.length > 0)
        expect(await fraudline(['models', ...command, ...flags])).toMatchObject({ code: 0 });
    }
    await trickle.stop();
    await fraudline(['publish', file, ...flags]);
    await caughtUp(log, prefix, `${prefix}.transactions`);

    const history = await readTopic(log, `${prefix}.history`, 'history');
    const offline = {
      [first.id]: await scoreOffline(dataset, first),
      [otherWindows.id]: await scoreOffline(dataset, otherWindows),
    };
    const models = history.map(({ model }) => model);
    expect(models.filter((model, row) => model !== models[row - 1])).toEqual([
      first.id,
      otherWindows.id,
      first.id,
    ]);
    expect(asScoredRows(history, await readTopic(log, `${prefix}.alerts`, 'alert'))).toEqual(
      offline[first.id]!.map((_, row) => offline[models[row]]![row]),
    );
  });
});
