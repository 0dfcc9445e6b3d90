import { setTimeout as sleep } from 'node:timers/promises';
import { Redis } from 'ioredis';
import { expect } from 'vitest';
import { Api, type Interceptor, type KafkaProxy } from '../support/kafka-proxy.js';
import { delayNextCommit, ORDERS } from '../support/late-commit.js';
import { NODES, type Cluster } from './cluster.js';
import type { Member } from './fleet.js';
import type { Scene } from './scene.js';
import { transactionSchema } from './traffic.js';

export const SLICE = 1500;

interface FaultScene extends Scene {
  readonly cluster: Cluster;
  /** Each worker reaches Kafka through a proxy of its own. */
  readonly proxies: Map<Member, KafkaProxy>;
  readonly addWorker: (proxy: KafkaProxy) => void;
}

type Fault = (scene: FaultScene) => Promise<unknown>;

function anyOf<Item>({ random }: Scene, items: readonly Item[]) {
  return items[random.below(items.length)]!;
}

function anyWorker(scene: FaultScene) {
  const worker = anyOf(scene, scene.fleet.members);
  return { worker, proxy: scene.proxies.get(worker)! };
}

/** Sends a slice, and waits until a trap that was set for it has done its work. */
async function spring({ fleet, traffic }: Scene, trap: Promise<unknown>) {
  await traffic.sendSlice(SLICE);
  await fleet.untilDone('the fault has struck', trap);
}

/** Strikes within a worker's transaction: just before one of its steps arrives, or just after. */
function midway(scene: Scene, proxy: KafkaProxy, strike: () => unknown) {
  const step = anyOf(scene, [Api.Produce, Api.TxnOffsetCommit, Api.EndTxn]);
  const before: Interceptor = async ({ forward }) => (await strike(), forward());
  const after: Interceptor = ({ forward }) => forward().finally(strike);
  return spring(scene, proxy.interceptNext(step, anyOf(scene, [before, after])));
}

async function tellRedis<Answer>({ cluster }: FaultScene, ask: (redis: Redis) => Promise<Answer>) {
  const redis = new Redis(cluster.redisUrl);
  return ask(redis).finally(() => redis.disconnect());
}

function replicasInSync({ fleet, cluster }: FaultScene) {
  return fleet.until('every replica is in sync', async () =>
    (await cluster.partitions()).every(({ isr }) => isr.length === NODES.length),
  );
}

const killWorker: Fault = async (scene) => {
  const { worker, proxy } = anyWorker(scene);
  await midway(scene, proxy, () => scene.fleet.remove(worker, 'SIGKILL'));
  scene.addWorker(proxy);
};

/** It wakes only once others have taken its partitions and committed all that it had in hand. */
const freezeWorker: Fault = async (scene) => {
  const { worker, proxy } = anyWorker(scene);
  const { fleet, traffic } = scene;
  await midway(scene, proxy, () => worker.process.child.kill('SIGSTOP'));
  await traffic.sendSlice(SLICE);
  await fleet.caughtUp();
  await traffic.sendSlice(SLICE);
  const logged = worker.log.length;
  worker.process.child.kill('SIGCONT');
  await fleet.until('it has joined again', () => worker.log.includes('Joined the group', logged));
};

/** A worker leaves and another joins, while the rest have work in hand. */
const rebalance: Fault = async (scene) => {
  const { worker, proxy } = anyWorker(scene);
  let left;
  await midway(scene, proxy, () => void (left = scene.fleet.remove(worker)));
  await left;
  scene.addWorker(proxy);
  await scene.traffic.during(scene.fleet.settled(), SLICE);
};

/** The commit took effect, and the worker never hears of it. */
const loseCommitAnswer: Fault = (scene) => {
  const lose: Interceptor = ({ forward, reset }) => forward().then(() => (reset(), null));
  return spring(scene, anyWorker(scene).proxy.interceptNext(Api.EndTxn, lose));
};

const deliverCommitLate: Fault = async (scene) => {
  const delivered = delayNextCommit(anyWorker(scene).proxy, anyOf(scene, ORDERS));
  await scene.traffic.sendSlice(SLICE);
  await scene.fleet.untilDone('it is delivered', scene.traffic.during(delivered, SLICE));
};

/** Takes from a broker some partitions that it leads, and every coordinator that it is. */
const moveLeaders: Fault = async (scene) => {
  const { cluster, fleet, random } = scene;
  const all = await cluster.partitions();
  const node = anyOf(scene, all).leader;
  const led = all.filter(({ leader }) => leader === node);
  const moved = led.filter(({ topic }, at) => at === 0 || /^__/.test(topic) || random.next() < 0.3);
  const others = random.shuffle(NODES.filter((other) => other !== node));
  await midway(scene, anyWorker(scene).proxy, () => cluster.reassign(moved, others));
  await fleet.until('the leaders have changed', async () => {
    const stillLed = (await cluster.partitions()).filter(({ leader }) => leader === node);
    return stillLed.length <= led.length - moved.length;
  });
  await cluster.reassign(moved, [...others, node]);
  await replicasInSync(scene);
};

/** The work must go on without it. */
const killBroker: Fault = async (scene) => {
  const broker = anyOf(scene, scene.cluster.kafkas);
  await midway(scene, anyWorker(scene).proxy, () => broker.kill());
  await scene.fleet.caughtUp();
  await broker.start();
  await replicasInSync(scene);
};

/** It comes back as it was before the last checkpoints. */
const rollRedisBack: Fault = async (scene) => {
  await tellRedis(scene, (redis) => redis.save());
  await scene.traffic.sendSlice(SLICE);
  await scene.fleet.caughtUp();
  await scene.fleet.until('Redis has changed', async () =>
    /rdb_changes_since_last_save:[1-9]/.test(await tellRedis(scene, (redis) => redis.info())),
  );
  await midway(scene, anyWorker(scene).proxy, () => scene.cluster.redis.kill());
  await scene.cluster.redis.start();
};

const emptyRedis: Fault = async (scene) => {
  const { members } = scene.fleet;
  const lengths = members.map(({ log }) => log.length);
  await midway(scene, anyWorker(scene).proxy, () => tellRedis(scene, (redis) => redis.flushall()));
  await scene.fleet.until('a worker has noticed', () =>
    members.some(({ log }, at) => log.includes('"code":"STATE_LOST"', lengths[at])),
  );
};

/** Workers miss the schema registry only when they meet a schema id that is new to them. */
const cutOffRegistry: Fault = async ({ registry, fleet, traffic }) => {
  traffic.schemaId = registry.add('payments-again', transactionSchema);
  registry.fault = 503;
  await traffic.sendSlice(SLICE);
  await fleet.until('no worker is ready', async () => !(await fleet.readiness()).includes(true));
  const enough = registry.requests.length + 4;
  while (registry.requests.length < enough) {
    expect(await fleet.readiness()).not.toContain(true);
    await sleep(20);
  }
  expect(await fleet.backlog()).not.toContain(0);
  registry.fault = null;
};

/** Each kind of fault, and how many of it there are in 25. */
const KINDS = new Map([
  [killWorker, 5],
  [loseCommitAnswer, 5],
  [moveLeaders, 4],
  [rebalance, 3],
  [deliverCommitLate, 3],
  [freezeWorker, 1],
  [killBroker, 1],
  [rollRedisBack, 1],
  [emptyRedis, 1],
  [cutOffRegistry, 1],
]);

/** A seeded order that begins with one of each kind. */
export function drawFaults({ random }: Scene, count: number) {
  const faults = random.shuffle([...KINDS.keys()]);
  const mix = [...KINDS].flatMap(([kind, share]) => Array<Fault>(share).fill(kind));
  while (faults.length < count) faults.push(...random.shuffle(mix));
  return faults.slice(0, count);
}
