import { setTimeout as sleep } from 'node:timers/promises';
import { Redis } from 'ioredis';
import { expect } from 'vitest';
import type { LocalStack } from '../../src/adapters/local/index.js';
import type { Random } from '../../src/domain/random.js';
import type { fakeRegistry } from '../adapters/codec/fake-registry.js';
import type { Fleet, Member } from './fleet.js';
import { transactionSchema, type Traffic } from './traffic.js';

export interface Scene {
  readonly stack: LocalStack;
  readonly registry: Awaited<ReturnType<typeof fakeRegistry>>;
  readonly fleet: Fleet;
  readonly traffic: Traffic;
  readonly random: Random;
  /** The records that each partition has yet to commit. */
  readonly backlog: () => Promise<number[]>;
}

/** Sends a slice, and strikes each target as soon as it has committed a part of its share. */
async function midway<Result>(
  { fleet, traffic, random }: Scene,
  targets: Member[],
  strike: (target: Member) => Promise<Result> | Result,
) {
  const before = await Promise.all(targets.map((target) => target.decided()));
  // Without them, every blow would fall at the start of a batch.
  const delays = targets.map(() => random.next() * 30);
  await traffic.sendSlice();
  return Promise.all(
    targets.map(async (target, at) => {
      await fleet.until('work has begun', async () => (await target.decided()) > before[at]!, 5);
      await sleep(delays[at]);
      return strike(target);
    }),
  );
}

function someWorkers({ fleet: { members }, random }: Scene, count: number) {
  const first = random.below(members.length);
  return Array.from({ length: count }, (_, at) => members[(first + at) % members.length]!);
}

function hasLogged(members: Member[], code: string) {
  const lengths = members.map(({ log }) => log.length);
  return () => members.some(({ log }, at) => log.includes(`"code":"${code}"`, lengths[at]));
}

/** Waits for as long as the backlog keeps shrinking, so a slow machine is not taken for a stall. */
export async function caughtUp({ fleet, backlog }: Scene) {
  const total = (counts: number[]) => counts.reduce((sum, count) => sum + count);
  for (let left = [Infinity]; total(left) > 0;) {
    const before = total(left);
    const hasShrunk = async () => total((left = await backlog())) < before;
    await fleet.until(`the backlog of ${left.join()} shrinks`, hasShrunk, 250);
    if (total(left) > 0) await sleep(250);
  }
}

export async function tellRedis({ stack }: Scene, command: 'save' | 'flushall') {
  const client = new Redis(stack.redisUrl);
  await client[command]();
  await client.quit();
}

/** Returns how many of the victims died with work in hand. */
export async function killWorkers(scene: Scene, count: number) {
  const wereBusy = await midway(scene, someWorkers(scene, count), async (victim) => {
    await scene.fleet.replace(victim);
    const backlog = await scene.backlog();
    return victim.partitions.some((partition) => backlog[partition]! > 0);
  });
  return wereBusy.filter(Boolean).length;
}

/** It wakes only once others have taken its partitions and committed all that it had in hand. */
export async function freezeWorker(scene: Scene) {
  const { fleet } = scene;
  const [sleeper] = someWorkers(scene, 1) as [Member];
  await midway(scene, [sleeper], () => sleeper.process.child.kill('SIGSTOP'));
  await scene.traffic.sendSlice();
  await caughtUp(scene);
  await scene.traffic.sendSlice();
  const logged = sleeper.log.length;
  sleeper.process.child.kill('SIGCONT');
  await fleet.until('it has joined again', () => sleeper.log.includes('Joined the group', logged));
}

export async function crashKafka(scene: Scene) {
  await midway(scene, someWorkers(scene, 1), () => scene.stack.kafka.kill());
  await scene.fleet.noneReady();
  await scene.stack.kafka.start();
}

/** It comes back as it was at its last save. */
export async function crashRedis(scene: Scene) {
  await midway(scene, someWorkers(scene, 1), () => scene.stack.redis.kill());
  await scene.fleet.noneReady();
  await scene.stack.redis.start();
}

export async function emptyRedis(scene: Scene) {
  const noticed = hasLogged(scene.fleet.members, 'STATE_LOST');
  await midway(scene, someWorkers(scene, 1), () => tellRedis(scene, 'flushall'));
  await scene.fleet.until('a worker has noticed', noticed);
}

/** Workers miss the registry only when they meet a schema id that is new to them. */
export async function cutOffRegistry({ registry, fleet, traffic, backlog }: Scene) {
  traffic.schemaId = registry.add('payments-again', transactionSchema);
  registry.fault = 503;
  await traffic.sendSlice();
  await fleet.noneReady();
  const enough = registry.requests.length + 8;
  while (registry.requests.length < enough) {
    expect(await fleet.readiness()).not.toContain(true);
    await sleep(20);
  }
  expect(await backlog()).not.toContain(0);
  registry.fault = null;
}
