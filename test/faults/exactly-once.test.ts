import { expect, it, onTestFinished } from 'vitest';
import { createCodec } from '../../src/adapters/codec/codec.js';
import { writeBundle } from '../../src/adapters/files/bundle-folder.js';
import { connectKafka } from '../../src/adapters/kafka/kafka-log.js';
import { startLocalStack, whyNoLocalStack } from '../../src/adapters/local/index.js';
import { checkSettings } from '../../src/config/load-settings.js';
import { topicsOf } from '../../src/config/settings.js';
import { millis, MINUTE } from '../../src/domain/duration.js';
import { Random } from '../../src/domain/random.js';
import { FeatureEngine } from '../../src/features/feature-engine.js';
import { simulate } from '../../src/simulator/simulate.js';
import { ensureInputTopics } from '../../src/topics/create-topics.js';
import { fakeRegistry } from '../adapters/codec/fake-registry.js';
import { describeUnless } from '../support/conditions.js';
import { silentLogger as logger } from '../support/logger.js';
import { whyNoPython } from '../support/python.js';
import { trainSmall, transactionsOf } from '../support/samples.js';
import { scratchFolder } from '../support/scratch.js';
import * as faults from './faults.js';
import { Fleet, Member } from './fleet.js';
import { Traffic, transactionSchema } from './traffic.js';
import * as verdict from './verdict.js';

const SEED = Number(process.env.FRAUDLINE_TEST_SEED ?? 1);
const [WORKERS, PARTITIONS, KILLS] = [3, 4, 20];

const prefix = 'faults';
const topics = topicsOf(checkSettings({ prefix }));
const env = {
  FRAUDLINE_WORKER_BATCH_SIZE: '250',
  FRAUDLINE_WORKER_CHECKPOINT_EVERY: '500ms',
  FRAUDLINE_WORKER_SESSION_TIMEOUT: '5s',
};

const startedAt = performance.now();
function say(line: string) {
  const seconds = Math.round((performance.now() - startedAt) / 1000);
  process.stderr.write(`${String(seconds).padStart(4)} s  ${line}\n`);
}

async function setScene() {
  const stack = await startLocalStack({ directory: scratchFolder() });
  onTestFinished(async () => void (await Promise.all([stack.kafka.kill(), stack.redis.kill()])));
  const log = await connectKafka({ brokers: stack.brokers, logger });
  onTestFinished(() => log.close());
  await ensureInputTopics(log, topics, PARTITIONS);
  const registry = await fakeRegistry();

  // A short horizon makes recovery start from the middle of history, as it does in service.
  const features = { repeatHorizon: 10_000, labelDelay: '2d' };
  const bundle = await trainSmall({ model: { kind: 'logistic' }, features });
  const folder = scratchFolder();
  await writeBundle(folder, bundle);
  const args = ['--brokers', stack.brokers.join(), '--redis', stack.redisUrl, '--prefix', prefix];
  args.push('--registry', registry.url, '--bundle', folder);
  const fleet = new Fleet(WORKERS, PARTITIONS, () => new Member(args, env));

  const start = Date.UTC(2018, 3, 1);
  const dataset = simulate({ seed: SEED, days: 12, cards: 8000, merchants: 60, start });
  const all = await transactionsOf(dataset);
  const random = new Random(SEED);
  const client = { log, topics, logger, codec: createCodec({ fields: dataset.fields, topics }) };
  const traffic = new Traffic(client, all, random, registry.add('payments', transactionSchema));
  await traffic.sendFraudLabels(dataset, millis(features.labelDelay));

  const backlog = async () => {
    const committed = await log.committedOffsets(prefix, topics.transactions);
    return (await log.endOffsets(topics.transactions)).map((end, at) => end - committed[at]!);
  };
  return { stack, registry, fleet, traffic, random, backlog, bundle, dataset, all };
}

/** Each fault is met by a fleet that has recovered from the last one by itself. */
async function inflictFaults(scene: faults.Scene) {
  const { fleet, traffic } = scene;
  const { freezeWorker, crashRedis, cutOffRegistry, crashKafka, emptyRedis } = faults;
  const others = [freezeWorker, crashRedis, cutOffRegistry, crashKafka, emptyRedis];
  let kills = 0;
  for (let round = 1; kills < KILLS || others.length > 0; round++) {
    await fleet.settled();
    if (round === 2) await faults.tellRedis(scene, 'save');
    kills += await faults.killWorkers(scene, 2);
    say(`${kills} workers killed with work in hand`);

    const other = round % 2 === 1 && others.shift();
    if (!other) continue;
    await fleet.settled();
    await other(scene);
    await faults.caughtUp(scene);
    say(other.name);
  }
  while (traffic.hasMore) await traffic.sendSlice();
  await faults.caughtUp(scene);
  await fleet.settled();
  return kills;
}

describeUnless((await whyNoLocalStack()) ?? (await whyNoPython()), 'on real servers', () => {
  it('no fault loses a transaction or counts one twice', { timeout: 24 * MINUTE }, async () => {
    const scene = await setScene();
    const { stack, fleet, traffic, bundle, dataset, all } = scene;
    say(`seed ${SEED}, ${all.size} transactions`);
    expect(all.size).toBeGreaterThanOrEqual(200_000);

    const kills = await inflictFaults(scene);
    const exits = await Promise.all(fleet.members.map(({ process }) => process.stop()));
    expect(exits.map(({ code }) => code)).toEqual(Array(WORKERS).fill(0));

    const engine = new FeatureEngine(bundle.plan);
    const columns = verdict.cardColumns(engine);
    const request = { brokers: stack.brokers, partitions: PARTITIONS, topics, columns };
    const audit = await verdict.audit(request);
    const { history, alerts, deadLetters, aborted } = audit;
    say(
      `${kills} kills, ${traffic.repeats} repeats: ${history.length} decisions with ` +
        `${columns.length} card features, ${alerts.length} alerts, ` +
        `${deadLetters.length} dead letters, ${aborted} history records aborted`,
    );

    const decided = history.map(([, , id]) => id);
    const alerted = history.flatMap(([, , id, wasAlerted]) => (wasAlerted ? [id] : []));
    verdict.expectEachOnce('history', decided, all.ids);
    verdict.expectEachOnce('alerts', alerts, alerted);
    verdict.expectEachOnce('dead letters', deadLetters, traffic.badRecords);
    verdict.expectNumberedInOrder(audit);
    await verdict.expectUndisturbedCards(audit, dataset, engine);
    const redis = { url: stack.redisUrl, prefix, partitions: PARTITIONS };
    await verdict.expectMerchantsCountedOnce(redis, all);

    // Otherwise the checks above would have had nothing to catch.
    expect(Math.min(columns.length, alerts.length, aborted)).toBeGreaterThan(0);
  });
});
