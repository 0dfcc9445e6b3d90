import { Redis } from 'ioredis';
import { expect, it, onTestFinished } from 'vitest';
import { freePort } from '../../../src/adapters/local/ports.js';
import { findRedis } from '../../../src/adapters/local/redis-program.js';
import { prepareRedis } from '../../../src/adapters/local/redis-server.js';
import { MINUTE } from '../../../src/domain/duration.js';
import { noProgress } from '../../../src/domain/progress.js';
import { readAll } from '../../adapters/kafka/support.js';
import { fraudline } from '../../support/cli.js';
import { scratchFolder } from '../../support/scratch.js';
import { describeWithServices } from '../../support/services.js';
import { FIRST_TIME, setScene } from './scene.js';

const losses = (cause: string) => `fraudline_losses_total{cause="${cause}"}`;

async function ownRedis() {
  const server = prepareRedis(scratchFolder(), await freePort(), await findRedis(noProgress), {});
  onTestFinished(() => server.kill());
  await server.start();
  const admin = new Redis(server.port, '127.0.0.1').on('error', () => undefined);
  onTestFinished(() => admin.disconnect());
  const figure = async (name: string) =>
    Number(new RegExp(`^${name}:(\\d+)`, 'm').exec(await admin.info())![1]);
  const evicted = () => figure('evicted_keys');

  /** Only entities go, as they do from a Redis that is a little too small. */
  async function evictEntities() {
    for (const key of await admin.keys('*:layout:*')) await admin.persist(key);
    await admin.config('SET', 'maxmemory-policy', 'volatile-lru');
    await admin.config('SET', 'maxmemory', (await figure('used_memory')) - 80_000);
    await expect.poll(evicted).toBeGreaterThan(50);
    await admin.config('SET', 'maxmemory', 0);
  }
  const redisUrl = `redis://127.0.0.1:${server.port}`;
  return { server, admin, redisUrl, figure, evicted, evictEntities };
}

const featuresFrom = async (row: number, { history }: Awaited<ReturnType<typeof setScene>>) =>
  (await history()).features.slice(row).map((values) => values.join());

describeWithServices('a worker whose servers limit it or lose data', (services) => {
  it('cuts a dead letter, splits history, and reports an open transaction', async () => {
    const small = { 'max.message.bytes': '30000' };
    const scene = await setScene(services, {
      configs: { history: { ...small, 'cleanup.policy': 'compact,delete' }, 'dead-letters': small },
      env: { FRAUDLINE_WORKER_STALL_TIMEOUT: '1500ms' },
    });
    const { log, topics } = scene;
    await log.append(topics.transactions, 0, [{ key: 'card', value: Buffer.alloc(900_000, 'x') }]);
    await scene.send(2000);
    const worker = await scene.worker();
    await worker.decided(2000);
    const [letter] = await readAll(log, topics.deadLetters);
    expect(String(letter!.headers!['fraudline.cut'])).toBe('900004');
    expect((await fraudline(['dead-letters', 'list', ...scene.flags])).stdout).toMatch(
      /waiting.*Cut to fit/,
    );

    const producer = scene.kafka.producer({
      transactionalId: scene.prefix,
      maxInFlightRequests: 1,
    });
    await producer.connect();
    onTestFinished(() => producer.disconnect());
    const open = await producer.transaction();
    await open.send({ topic: topics.transactions, messages: [scene.payment()] });
    await scene.send(5);
    await worker.logged(/left a transaction open at offset 2001 of partition 0/);
    expect([await worker.metric('fraudline_consumer_lag'), await worker.readiness()]).toEqual([
      6, 503,
    ]);
    await open.abort();
    await worker.decided(2005);
    await expect.poll(worker.readiness).toBe(200);
  });

  it('resumes after lost offsets, and says what retention took of input and history', async () => {
    const { redisUrl, admin: redis } = await ownRedis();
    const scene = await setScene({ ...services, redisUrl });
    const { admin, topics } = scene;
    await scene.send(200);
    const first = await scene.worker();
    await first.decided(200);
    await first.stop();

    await admin.deleteGroups([scene.prefix]);
    await scene.send(500);
    const deleteUpTo = async (topic: string, offset: string) => {
      await admin.fetchTopicOffsets(topic); // Or kafkajs knows no leader.
      await admin.deleteTopicRecords({ topic, partitions: [{ partition: 0, offset }] });
    };
    await deleteUpTo(topics.transactions, '600');
    await deleteUpTo(topics.history, '50');
    await redis.flushall();

    const second = await scene.worker();
    await second.decided(100);
    await second.logged(/"error".*Offsets 200 to 599 of partition 0 .* were deleted/);
    await second.logged(
      /"error".*no longer holds transactions 1 to \d+ .* covers \d+ \w+ of the \d+ days/,
    );
    const counts = await Promise.all(
      ['offsets', 'deleted', 'history'].map((cause) => second.metric(losses(cause))),
    );
    expect(counts).toEqual([1, 400, expect.toSatisfy((count) => count > 40 && count <= 50)]);
  });

  it.each([
    ['latest', 300],
    [new Date(FIRST_TIME + 250 * MINUTE).toISOString(), 250],
  ])('only warms the state with what lies before start: %s', async (start, warmRows) => {
    const scene = await setScene(services, { partitions: 2 });
    await scene.send(300);
    const first = await scene.worker(['--start', start]);
    await first.decided(300);
    await first.stop();
    // What arrives while no worker runs comes after the start.
    await scene.send(100);
    await (await scene.worker(['--start', start])).decided(100);

    const { transactions, warm, actions } = await scene.history();
    const numbers = transactions.ids.map((id) => Number(id.slice(1)));
    expect([...warm]).toEqual(numbers.map((number) => Number(number < warmRows)));
    expect(new Set(actions.filter((_, row) => warm[row]))).toEqual(new Set(['allow']));
    const alerted = (await scene.alerts()).map(({ transactionId }) =>
      Number(transactionId.slice(1)),
    );
    expect(alerted.length).toBeGreaterThan(0);
    expect(Math.min(...alerted)).toBeGreaterThanOrEqual(warmRows);
  });

  it('rebuilds what Redis evicts, and shows true lag while Redis is stopped', async () => {
    const { server, redisUrl, evicted, evictEntities } = await ownRedis();
    const env = { FRAUDLINE_WORKER_STALL_TIMEOUT: '1500ms' };
    const [scene, control] = [
      await setScene({ ...services, redisUrl }, { cards: 1000, env }),
      await setScene(services, { cards: 1000 }),
    ];
    await Promise.all([scene.send(2000), control.send(3000)]);
    const first = await scene.worker();
    await first.decided(2000);
    await first.stop();

    await evictEntities();

    const second = await scene.worker();
    await second.logged(/"error".*Redis has evicted \d+ keys/);
    await second.logged(/Built the state from history/);
    expect(await second.metric(losses('evicted'))).toBe(await evicted());
    await scene.send(1000);
    await second.decided(1000);
    await (await control.worker()).decided(3000);
    expect(await featuresFrom(2000, scene)).toEqual(await featuresFrom(2000, control));

    await server.kill();
    await expect.poll(second.readiness).toBe(503);
    await scene.send(777);
    await expect.poll(() => second.metric('fraudline_consumer_lag')).toBe(777);
    expect(await second.readiness()).toBe(503);
  });

  it('reports evictions as it works, then rebuilds the state and leaves no old copy', async () => {
    const { admin, redisUrl, figure, evicted } = await ownRedis();
    const cards = 3000;
    const [scene, control] = [
      await setScene({ ...services, redisUrl }, { cards }),
      await setScene(services, { cards }),
    ];
    // With a cache this small, each card is read back from Redis.
    const worker = await scene.worker([], { FRAUDLINE_WORKER_CACHE_MEGABYTES: '0.1' });
    const storedCards = async () => (await admin.keys('*:card:*')).length;
    const empty = await figure('used_memory');
    await Promise.all([scene.send(cards), control.send(3 * cards)]);
    await expect.poll(storedCards, { timeout: 60_000 }).toBe(cards);
    const state = (await figure('used_memory')) - empty;

    // Another program fills Redis for a while, as payments keep coming.
    await admin.config('SET', 'maxmemory-policy', 'allkeys-lru');
    await admin.config('SET', 'maxmemory', empty + 5 * state);
    const others: string[] = [];
    while ((await evicted()) < 200) {
      others.push(`other:${others.length}`);
      await admin.set(others.at(-1)!, Buffer.alloc(30_000));
    }
    await scene.send(cards);
    await worker.logged(/"error".*Redis has evicted \d+ keys/);
    expect(await worker.metric(losses('evicted'))).toBeGreaterThan(0);
    await admin.del(others);

    await worker.decided(2 * cards);
    const isRebuilt = async () =>
      Number(await admin.get(`${scene.prefix}:evictions`)) === (await evicted()) &&
      (await storedCards()) === cards &&
      (await worker.readiness()) === 200;
    await expect.poll(isRebuilt, { timeout: 120_000 }).toBe(true);
    await scene.send(cards);
    await worker.decided(3 * cards);
    await (await control.worker()).decided(3 * cards);
    expect(await featuresFrom(2 * cards, scene)).toEqual(await featuresFrom(2 * cards, control));
  }, 360_000);
});
