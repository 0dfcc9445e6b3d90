/**
 * `npm run fixtures -- v1` writes test/fixtures/v1: what this release stores, and what it means.
 * Once a version is released its folder never changes. A later format gets a folder of its own.
 */
import { Redis } from 'ioredis';
import { mkdir, mkdtemp, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { partitioners } from '../../src/adapters/kafka/partitioners.js';
import { downloadServers } from '../../src/adapters/local/download.js';
import { freePort, loopback } from '../../src/adapters/local/ports.js';
import { prepareRedis } from '../../src/adapters/local/redis-server.js';
import { connectRedis } from '../../src/adapters/redis/redis-store.js';
import { DAY, HOUR } from '../../src/domain/duration.js';
import { labelOfRow } from '../../src/domain/label.js';
import { noProgress } from '../../src/domain/progress.js';
import { Random } from '../../src/domain/random.js';
import type { Bundle } from '../../src/models/bundle.js';
import { modelKind } from '../../src/models/model.js';
import { ModelRegistry } from '../../src/registry/model-registry.js';
import { Publisher } from '../../src/topics/publisher.js';
import type { TopicClient } from '../../src/topics/topic-client.js';
import { batchOf, trainSmall, type Row } from '../support/samples.js';
import * as scene from './scene.js';

const RULES = 'cooldown: 1d\nrules: [{ name: large, when: tx.amount > 150 }]\n';
const START = Date.UTC(2018, 5, 1);

function payments(): Row[] {
  const random = new Random(1);
  return Array.from({ length: 60 }, (_, at) => ({
    id: `payment-${at}`,
    time: START + Math.floor((at + random.next()) * 1.5 * HOUR),
    amount: Math.round(random.between(-10, 250) * 100) / 100,
    card: `card-${random.below(4)}`,
    merchant: at % 17 === 0 ? null : `merchant-${random.below(3)}`,
  }));
}

/** A tiny model of each kind. Only the live model and its shadow have all the default features. */
async function trainBundles() {
  const tiny = {
    network: { hidden: [4, 2, 4], pretrainEpochs: 2, epochs: 3 },
    tree: { leaves: 6 },
    forest: { trees: 3, leaves: 4 },
    gbdt: { trees: 6, leaves: 4, learningRate: 0.5 },
  };
  // With so few payments held singly, a card's stored value has tiles too.
  const all = { labelDelay: '1d', maxEvents: 8 };
  const few = { ...all, set: 'handbook' } as const;
  const bundles: Record<string, Bundle> = {};
  for (const kind of modelKind.options) {
    const features = kind === 'auto' || kind === 'logistic' ? all : few;
    bundles[kind] = await trainSmall({ model: { ...tiny, kind }, features });
  }
  bundles.deep = await trainSmall({
    model: { ...tiny, kind: 'gbdt', deepLayer: 1 },
    features: few,
  });
  return bundles;
}

async function fillRegistry(client: TopicClient, live: Bundle, shadow: Bundle) {
  const registry = new ModelRegistry(client);
  const figures = { averagePrecision: 0.5 };
  await registry.push(live, { origin: 'first' });
  await registry.promote(live.id, 'The first.');
  await registry.push(shadow, { origin: 'retrain', parent: live.id, figures, reason: 'Drift.' });
  await registry.shadow(shadow.id);
  await registry.pushRules(RULES);
  const trial = { candidate: shadow.id, against: live.id, figures, reason: 'No better.' };
  await registry.recordAttempt({ at: START, trigger: 'drift', outcome: 'rejected', ...trial });
}

/** Frauds, legitimate payments and a withdrawal. */
async function sendLabels(client: TopicClient, past: Row[]) {
  const labels = [1, 4, 9, 10, 16, 22, 23, 30].map((row) =>
    labelOfRow(batchOf(past), row, row % 5 !== 0, DAY),
  );
  await new Publisher(client, partitioners.murmur2).sendLabels(labels);
  const withdrawal = { key: Buffer.from(labels[1]!.transactionId), value: null };
  await client.log.append(client.topics.labels, 0, [withdrawal]);
}

async function dump(client: TopicClient, url: string) {
  const stored = { topics: {}, redis: {} } as scene.Stored;
  for (const name of scene.STORED_TOPICS) {
    const records = await scene.readAll(client, client.topics[name]);
    stored.topics[name] = records.map(({ key, value }) => ({
      key: key!.toString(),
      value: value && value.toString('base64'),
    }));
  }
  const redis = new Redis(url);
  for (const key of (await redis.keys('*')).sort()) {
    stored.redis[key.slice('fraud'.length)] =
      (await redis.type(key)) === 'hash'
        ? await redis.hgetall(key)
        : (await redis.getBuffer(key))!.toString('base64');
  }
  await redis.quit();
  return stored;
}

async function writeFixtures(folder: string, url: string) {
  const rows = payments();
  const [past, next] = [rows.slice(0, 50), rows.slice(50)];
  const bundles = await trainBundles();
  const client = await scene.openChannel();
  await fillRegistry(client, bundles.auto!, bundles.logistic!);
  await sendLabels(client, past);

  const store = await connectRedis({ url, prefix: 'fraud', logger: client.logger });
  await scene.decide(client, store, past);
  const [stored, topics] = [await dump(client, url), await scene.readTopics(client)];
  const decisions = await scene.decide(client, store, next);
  await store.close();

  await rm(folder, { recursive: true, force: true });
  await mkdir(join(folder, 'bundles'), { recursive: true });
  const models: Record<string, unknown> = {};
  for (const [name, bundle] of Object.entries(bundles)) {
    await writeFile(join(folder, 'bundles', `${name}.json`), bundle.json);
    models[name] = { id: bundle.id, scores: await scene.scoresOf(bundle, rows) };
  }
  await writeFile(join(folder, 'stored.json'), JSON.stringify(stored, null, 1));
  const meaning = { past, next, models, topics, decisions };
  await writeFile(join(folder, 'meaning.json'), JSON.stringify(meaning));
}

const version = process.argv[2] ?? '';
if (!/^v\d+$/.test(version)) throw new Error('Name the folder, as in `npm run fixtures -- v1`.');
const directory = await mkdtemp(join(tmpdir(), 'fraudline-fixtures-'));
const { redisProgram } = await downloadServers(noProgress);
const redis = await prepareRedis(directory, await freePort(), redisProgram, {});
try {
  await redis.start();
  await writeFixtures(join(scene.FIXTURES, version), `redis://${loopback}:${redis.port}`);
} finally {
  await redis.kill();
  await rm(directory, { recursive: true, force: true });
}
