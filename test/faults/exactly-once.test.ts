import { expect, it } from 'vitest';
import { writeBundle } from '../../src/adapters/files/bundle-folder.js';
import { whyNoLocalStack } from '../../src/adapters/local/index.js';
import { millis, MINUTE } from '../../src/domain/duration.js';
import { Random } from '../../src/domain/random.js';
import { simulate } from '../../src/simulator/simulate.js';
import { describeUnless } from '../support/conditions.js';
import { startKafkaProxy, type KafkaProxy } from '../support/kafka-proxy.js';
import { whyNoPython } from '../support/python.js';
import { trainSmall } from '../support/samples.js';
import { scratchFolder } from '../support/scratch.js';
import { auditOutputs } from './audit.js';
import { startCluster } from './cluster.js';
import { drawFaults, SLICE } from './faults.js';
import { Member } from './fleet.js';
import { createScene } from './scene.js';

const SEED = Number(process.env.FRAUDLINE_TEST_SEED ?? 1);
const FAULTS = Number(process.env.FRAUDLINE_TEST_FAULTS ?? 25);
const [WORKERS, PARTITIONS] = [3, 48];
/** A card makes about 29 payments, and a fault takes about 2,200. */
const CARDS = 200 + 85 * FAULTS;

const prefix = 'faults';
const env = {
  FRAUDLINE_WORKER_BATCH_SIZE: '250',
  FRAUDLINE_WORKER_CHECKPOINT_EVERY: '500ms',
  FRAUDLINE_WORKER_SESSION_TIMEOUT: '4s',
};

const startedAt = performance.now();
function say(line: string) {
  const seconds = Math.round((performance.now() - startedAt) / 1000);
  process.stderr.write(`${String(seconds).padStart(4)} s  ${line}\n`);
}

describeUnless((await whyNoLocalStack()) ?? (await whyNoPython()), 'on three brokers', () => {
  const timeout = (10 + FAULTS / 2) * MINUTE;
  it('no fault loses a transaction or counts one twice', { timeout }, async () => {
    // A short horizon makes recovery start from the middle of history, as it does in service.
    const features = { repeatHorizon: 1000, labelDelay: '2d' };
    const bundle = await trainSmall({ model: { kind: 'logistic' }, features });
    const folder = scratchFolder();
    await writeBundle(folder, bundle);
    const start = Date.UTC(2018, 3, 1);
    const dataset = simulate({ seed: SEED, days: 12, cards: CARDS, merchants: 60, start });

    const cluster = await startCluster();
    const { brokers } = cluster;
    const random = new Random(SEED);
    const scene = await createScene({ brokers, prefix, partitions: PARTITIONS, dataset, random });
    const { fleet, traffic, registry } = scene;
    const args = ['--redis', cluster.redisUrl, '--prefix', prefix, '--registry', registry.url];
    args.push('--bundle', folder, '--partitions', String(PARTITIONS));
    const proxies = new Map<Member, KafkaProxy>();
    const addWorker = (proxy: KafkaProxy) => {
      const worker = new Member([...args, '--brokers', proxy.brokers.join()], { env });
      proxies.set(worker, proxy);
      fleet.members.push(worker);
    };
    while (fleet.members.length < WORKERS) addWorker(await startKafkaProxy(brokers));
    await fleet.settled();
    await traffic.sendFraudLabels(dataset, millis(features.labelDelay));
    await traffic.sendSlice(SLICE);
    await fleet.caughtUp();
    say(`seed ${SEED}, ${dataset.size} transactions`);

    // Each fault is met by workers that have recovered from the last one by themselves.
    for (const [at, fault] of drawFaults(scene, FAULTS).entries()) {
      await fault({ ...scene, cluster, proxies, addWorker });
      await fleet.caughtUp();
      await fleet.settled();
      say(`${at + 1}. ${fault.name}`);
    }

    const proxy = proxies.get(fleet.members[0]!)!;
    const { history, alerts, deadLetters, aborted } = await auditOutputs(scene, bundle, () =>
      addWorker(proxy),
    );
    say(
      `${FAULTS} faults, ${traffic.repeats} repeats: ${history.length} decisions, ` +
        `${alerts.length} alerts, ${deadLetters.length} dead letters, ` +
        `${aborted} history records aborted`,
    );
    expect(aborted, 'no fault struck within a transaction').toBeGreaterThan(0);
  });
});
