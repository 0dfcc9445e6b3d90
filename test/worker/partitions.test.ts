import { expect, it, vi } from 'vitest';
import { partitioners } from '../../src/adapters/kafka/partitioners.js';
import { pseudonymizer } from '../../src/domain/pseudonymize.js';
import { DAY, HOUR } from '../../src/domain/duration.js';
import type { WorkerEvent } from '../../src/worker/events.js';
import { Publisher } from '../../src/topics/publisher.js';
import { shardOf } from '../../src/worker/state/chunks.js';
import { silentLogger } from '../support/logger.js';
import { asScoredRows, createRig, type Rig } from '../support/rig.js';
import {
  batchOf,
  scoreOffline,
  smallBundle,
  smallDataset,
  transactionsOf,
} from '../support/samples.js';

const CARDS = 40;

/** One payment from each card. */
const round = (hour: number) =>
  batchOf(
    Array.from({ length: CARDS }, (_, card) => ({
      id: `${hour}/${card}`,
      time: DAY + hour * HOUR,
      card: `c${card}`,
    })),
  );

const total = (events: WorkerEvent[], count: 'split' | 'late') =>
  events.reduce((sum, event) => sum + (event.type === 'committed' ? event[count] : 0), 0);

async function valuesOf(rig: Rig, hour: number, feature: string) {
  const column = rig.context.engine.features.columns.findIndex(({ name }) => name === feature);
  const rows = (await rig.history()).filter(({ transactionId }) =>
    transactionId.startsWith(`${hour}/`),
  );
  return rows.map(({ features }) => features[column]);
}

it('is content with any partitioner that keeps each card on one partition', async () => {
  const rig = await createRig(await smallBundle(), { partitions: 3 });
  const { events } = rig.startWorker();
  for (const hour of [1, 2])
    await new Publisher(rig.context, partitioners.crc32).sendTransactions(round(hour));
  await rig.caughtUp();
  expect(await valuesOf(rig, 2, 'card.count.1d')).toEqual(Array(CARDS).fill(2));
  expect(total(events, 'split')).toBe(0);
});

it('notices a card on two partitions, says what to set, and still counts its payments once', async () => {
  const rig = await createRig(await smallBundle(), { partitions: 3 });
  const first = rig.startWorker();
  await rig.publisher.sendTransactions(round(1));
  await rig.caughtUp();
  await first.stop();

  const warnings: string[] = [];
  const { events } = rig.startWorker({
    logger: { ...silentLogger, warn: (_, text) => warnings.push(text) },
  });
  await new Publisher(rig.context, partitioners.crc32).sendTransactions(round(2));
  await rig.caughtUp();
  await expect.poll(() => total(events, 'split')).toBeGreaterThan(CARDS / 3);
  expect(warnings[0]).toContain('partitioner=murmur2_random');
  expect(await valuesOf(rig, 2, 'card.count.1d')).toEqual(Array(CARDS).fill(2));
});

it('takes up added partitions by itself, and the cards that move keep their windows', async () => {
  const rig = await createRig(await smallBundle(), {
    partitions: 2,
    worker: { topicRefresh: '20ms' },
  });
  const { worker } = rig.startWorker();
  await rig.publisher.sendTransactions(round(1));
  await rig.caughtUp();

  await rig.log.addPartitions(rig.context.topics.transactions, 5);
  await expect.poll(() => worker.context.partitionCount).toBe(5);
  await new Publisher(rig.context, partitioners.murmur2).sendTransactions(round(2));
  await rig.caughtUp();
  expect(await valuesOf(rig, 2, 'card.count.1d')).toEqual(Array(CARDS).fill(2));
});

it.each([128, 0.001])(
  "counts a merchant's payments on all of a worker's partitions at once, in a cache of %d MB",
  async (cacheMegabytes) => {
    const worker = { cacheMegabytes, checkpointEvery: '1h', peerRefresh: '1h' };
    const rig = await createRig(await smallBundle(), { partitions: 3, worker });
    const started = rig.startWorker();
    await expect.poll(() => started.worker.ready).toBe(true);
    for (const hour of [1, 2, 3]) {
      // In a new order each time, so that a fresh cache numbers them differently.
      const merchant = Array.from({ length: CARDS }, (_, card) => (card % 4 === hour ? 'a' : 'b'));
      const { entities, ...rest } = round(hour);
      await rig.publisher.sendTransactions({ ...rest, entities: { ...entities, merchant } });
      await rig.caughtUp();
    }
    const counts = await valuesOf(rig, 3, 'merchant.count.1d');
    expect(counts.sort()).toEqual([...Array(10).fill(20), ...Array(30).fill(60)]);
  },
);

it('scores late events, and counts them', async () => {
  const rig = await createRig(await smallBundle());
  const { events } = rig.startWorker();
  for (const hour of [5, 4.5, 1]) await rig.publisher.sendTransactions(round(hour));
  await expect.poll(() => total(events, 'late')).toBe(CARDS);
  expect(await rig.history()).toHaveLength(3 * CARDS);
});

it('gives the same scores with entity ids hashed, and stores none of them but in alerts', async () => {
  const rig = await createRig(await smallBundle());
  const all = await transactionsOf(smallDataset(2));
  const card = all.entities.card![0]!;
  await rig.sendLabelsOf(smallDataset(2));
  const pseudonymize = pseudonymizer('a secret');
  const { stop } = rig.startWorker({ pseudonymize });
  await rig.publisher.sendTransactions(all);
  await rig.caughtUp();
  await stop();

  const [history, alerts] = [await rig.history(), await rig.alerts()];
  expect(asScoredRows(history, alerts)).toEqual(
    await scoreOffline(smallDataset(2), await smallBundle()),
  );
  expect(JSON.stringify(history)).not.toMatch(/card-\d|merchant-\d/);
  expect(alerts[0].card).toMatch(/^card-\d/);
  const view = await rig.store.view(rig.context.engine.features.stateLayout);
  const isStored = async (id) => (await view.read(shardOf(id), [`card:${id}`]))[0] !== null;
  expect([await isStored(card), await isStored(history[0].card)]).toEqual([false, true]);
});

it("gives the file's scores from a backlog on twelve partitions", async () => {
  const rig = await createRig(await smallBundle(), { partitions: 12, worker: { batchSize: 500 } });
  await rig.sendLabelsOf(smallDataset(2));
  await rig.publisher.sendTransactions(await transactionsOf(smallDataset(2)));
  rig.startWorker();
  await rig.caughtUp();
  const offline = await scoreOffline(smallDataset(2), await smallBundle());
  expect(asScoredRows(await rig.history(), await rig.alerts()).sort()).toEqual(offline.sort());
});

it('restores only the partitions that move when workers come and go', async () => {
  const rig = await createRig(await smallBundle(), { partitions: 4 });
  const { worker } = rig.startWorker();
  await rig.publisher.sendTransactions(round(1));
  await rig.caughtUp();
  const reader = vi.spyOn(rig.log, 'reader');
  const restored = () =>
    reader.mock.calls.splice(0).flatMap(([topic, at]) => (topic.endsWith('history') ? at : []));

  const other = rig.startWorker();
  await expect.poll(() => other.worker.ready && worker.ready).toBe(true);
  expect(restored()).toEqual([2, 3]);
  await other.stop();
  await rig.publisher.sendTransactions(round(2));
  await rig.caughtUp();
  expect(restored()).toEqual([2, 3]);
  expect(await valuesOf(rig, 2, 'card.count.1d')).toEqual(Array(CARDS).fill(2));
});
