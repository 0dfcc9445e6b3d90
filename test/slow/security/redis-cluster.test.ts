import { randomInt } from 'node:crypto';
import { mkdir } from 'node:fs/promises';
import { Redis } from 'ioredis';
import { afterAll, beforeAll, expect, it, onTestFinished, vi } from 'vitest';
import { connectKafka } from '../../../src/adapters/kafka/kafka-log.js';
import { downloadServers } from '../../../src/adapters/local/download.js';
import type { LocalServer } from '../../../src/adapters/local/index.js';
import { choosePort } from '../../../src/adapters/local/ports.js';
import { prepareRedis } from '../../../src/adapters/local/redis-server.js';
import { connectRedis } from '../../../src/adapters/redis/redis-store.js';
import { noProgress } from '../../../src/domain/progress.js';
import { FeatureEngine } from '../../../src/features/feature-engine.js';
import {
  chunk,
  claim,
  manyKeys,
  stateStoreContract,
  write,
} from '../../adapters/state-store-contract.js';
import { fraudline, startWorker, trainedBundle } from '../../support/cli.js';
import { describeUnless } from '../../support/conditions.js';
import { silentLogger } from '../../support/logger.js';
import { caughtUp, readTopic } from '../../support/rig.js';
import { smallBundle } from '../../support/samples.js';
import { describeWithServices, uniquePrefix } from '../../support/services.js';
import {
  certificateFolder,
  expectEveryKeyToExpire,
  redisTlsArguments,
  scoreEndToEnd,
  SECRET,
  whyNoSecureServers,
  type CertificateFolder,
} from './support.js';

const SLOTS = 16_384;
const password = `${SECRET}-cluster`;

/** A node also listens 10,000 higher, which must stay below the ports of outgoing connections. */
async function freePortPair(): Promise<number> {
  const port = randomInt(12_000, 20_000);
  const both = Promise.all([port, port + 10_000].map((each) => choosePort('Redis', each)));
  return both.then(() => port, freePortPair);
}

describeUnless(
  await whyNoSecureServers(),
  'a Redis Cluster of three, with TLS and a password',
  () => {
    let files: CertificateFolder;
    const nodes: { server: LocalServer; redis: Redis; id: string }[] = [];
    const url = () => `rediss://127.0.0.1:${nodes[0].server.port}`;

    async function startNode(index: number) {
      const [folder, port] = [files.path(`node-${index}`), await freePortPair()];
      await mkdir(folder);
      const redisArguments = [
        ...redisTlsArguments(files, port),
        ...['--requirepass', password, '--cluster-enabled', 'yes', '--tls-cluster', 'yes'],
      ];
      const { redisProgram } = await downloadServers(noProgress);
      const server = await prepareRedis(folder, port, redisProgram, { redisArguments });
      await server.start();
      const redis = new Redis(port, '127.0.0.1', { password, tls: { ca: files.ca } });
      redis.on('error', () => {});
      nodes.push({ server, redis, id: await redis.cluster('MYID') });

      const slots = [...Array(SLOTS).keys()].filter(
        (slot) => Math.floor((slot * 3) / SLOTS) === index,
      );
      await redis.call('CLUSTER', 'ADDSLOTS', ...slots);
      await redis.call('CLUSTER', 'SET-CONFIG-EPOCH', index + 1);
      if (index > 0) await redis.call('CLUSTER', 'MEET', '127.0.0.1', nodes[0].server.port);
    }

    beforeAll(async () => {
      files = await certificateFolder();
      for (const index of [0, 1, 2]) await startNode(index);
      const isWhole = async ({ redis }) =>
        (await redis.cluster('INFO')).includes('cluster_state:ok');
      const allWhole = async () =>
        expect(await Promise.all(nodes.map(isWhole))).not.toContain(false);
      await vi.waitFor(allWhole, { timeout: 60_000 });
    });

    afterAll(async () => {
      for (const { redis } of nodes) redis.disconnect();
      await Promise.all(nodes.map(({ server }) => server.kill()));
      await files?.remove();
    });

    async function open() {
      const prefix = uniquePrefix();
      const options = {
        url: url().replace('//', `//:${password}@`),
        credentials: () => ({ tls: { ca: files.ca } }),
      };
      const store = await connectRedis({ ...options, prefix, logger: silentLogger });
      const empty = async () =>
        void (await Promise.all(nodes.map(({ redis }) => redis.flushall())));
      onTestFinished(async () => {
        await store.close();
        await empty();
      });
      return { store, prefix, empty };
    }

    async function holder() {
      const held = await Promise.all(nodes.map(({ redis }) => redis.keys('*{s0}*')));
      return nodes[held.findIndex((keys) => keys.length > 0)];
    }

    stateStoreContract(open);

    it('keeps a lease while its slot moves, and never answers from half of it', async () => {
      const { store, prefix } = await open();
      const lease = await claim(store);
      await write(lease, { replace: { a: chunk('one') } });
      const from = await holder();
      const to = nodes.find((node) => node !== from)!;
      const slot = await from.redis.cluster('KEYSLOT', '{s0}');
      const [value] = await from.redis.keys(`${prefix}:{s0}:*:a`);
      const move = (name: string) =>
        from.redis.call('MIGRATE', '127.0.0.1', to.server.port, name, 0, 5000, 'AUTH', password);

      await to.redis.call('CLUSTER', 'SETSLOT', slot, 'IMPORTING', from.id);
      await from.redis.call('CLUSTER', 'SETSLOT', slot, 'MIGRATING', to.id);
      await move(`${prefix}:{s0}:layout:layout`);
      const reads = [['a'], manyKeys.map(() => 'a')];
      for (const keys of reads)
        await expect(lease.read(0, keys)).rejects.toMatchObject({ code: 'UNAVAILABLE' });

      await move(value!);
      for (const keys of reads)
        expect(await lease.read(0, keys)).toEqual(keys.map(() => chunk('one'))); // by ASK

      for (const { redis } of new Set([to, ...nodes])) {
        await redis.call('CLUSTER', 'SETSLOT', slot, 'NODE', to.id);
      }
      await write(lease, { replace: { b: chunk('two') } }); // by MOVED
      const values = [chunk('one'), chunk('two')];
      expect(await (await store.view('layout')).read(0, ['a', 'b'])).toEqual(values);
      expect(await holder()).toBe(to);
    });

    it('is unavailable while a node is away, and resumes by itself', async () => {
      const { store } = await open();
      const lease = await claim(store);
      await write(lease, { replace: { a: chunk('one') } });
      const { server } = await holder();

      await server.stop();
      await expect(lease.read(0, ['a'])).rejects.toMatchObject({ code: 'UNAVAILABLE' });
      await server.start();
      await expect.poll(() => lease.read(0, ['a'])).toEqual([chunk('one')]);
    });

    describeWithServices('under a worker', ({ brokers }) => {
      it('holds state on every node, all of which expires', async () => {
        await scoreEndToEnd(
          ['--brokers', brokers.join(), '--redis', url(), '--prefix', uniquePrefix()],
          {
            FRAUDLINE_PARTITIONS: '5',
            FRAUDLINE_SECURITY_REDIS_CA_FILE: files.path('ca.crt'),
            FRAUDLINE_SECURITY_REDIS_PASSWORD: password,
          },
        );
        for (const { redis } of nodes)
          expect(await expectEveryKeyToExpire(redis)).toBeGreaterThan(10);
      });

      it('forgets a card on whichever node holds it, and leaves the other cards', async () => {
        const prefix = uniquePrefix();
        const env = {
          FRAUDLINE_BROKERS: brokers.join(),
          FRAUDLINE_REDIS: url(),
          FRAUDLINE_PREFIX: prefix,
          FRAUDLINE_PARTITIONS: '2',
          FRAUDLINE_WORKER_CHECKPOINT_EVERY: '0s',
          FRAUDLINE_SECURITY_REDIS_CA_FILE: files.path('ca.crt'),
          FRAUDLINE_SECURITY_REDIS_PASSWORD: password,
        };
        const worker = await startWorker(['--bundle', await trainedBundle()], { env });
        const log = await connectKafka({ brokers, logger: silentLogger });
        onTestFinished(() => log.close());
        const cards = Array.from({ length: 20 }, (_, at) => `card-${100 + at}`);
        const { columns } = new FeatureEngine((await smallBundle()).plan);
        const column = columns.findIndex(({ name }) => name === 'card.count.30d');
        /** Every card pays once. Returns each card's count of payments, as its decision saw it. */
        async function pay(round: number) {
          const time = Date.UTC(2024, 0, 1, round);
          const payments = cards.map((card) => ({
            id: `${card}/${round}`,
            time,
            amount: 20,
            card,
          }));
          const response = await fetch(`${worker.url}/v1/transactions`, {
            method: 'POST',
            headers: { 'content-type': 'application/json' },
            body: JSON.stringify(payments),
          });
          expect(response.ok).toBe(true);
          await caughtUp(log, prefix, `${prefix}.transactions`);
          const history = await readTopic(log, `${prefix}.history`, 'history');
          const rows = new Map(history.map((row) => [row.transactionId, row]));
          return payments.map(({ id }) => rows.get(id).features[column]);
        }
        const cardsByNode = () =>
          Promise.all(
            nodes.map(async ({ redis }) => {
              const keys = await redis.keys(`${prefix}:*`);
              return cards.filter((card) => keys.some((key) => key.includes(card)));
            }),
          );
        const storedCards = async () => (await cardsByNode()).flat().sort();

        const [first] = await pay(1);
        await expect.poll(storedCards).toEqual(cards);
        const erased = (await cardsByNode()).map(([card]) => card!);
        expect(erased).not.toContain(undefined);
        for (const card of erased) {
          const args = ['forget', '--entity', `card=${card}`, '--json'];
          const { code, stdout, stderr } = await fraudline(args, { env });
          expect(code, stderr).toBe(0);
          expect(JSON.parse(stdout)).toMatchObject({ payments: 1, redisKeys: 1, warnings: [] });
        }
        expect(await storedCards()).toEqual(cards.filter((card) => !erased.includes(card)));
        expect(await pay(2)).toEqual(cards.map((card) => first + (erased.includes(card) ? 0 : 1)));
      });
    });
  },
);
