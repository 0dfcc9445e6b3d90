import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Redis } from 'ioredis';
import kafkajs from 'kafkajs';
import { expect, it, onTestFinished } from 'vitest';
import {
  stackDown,
  stackUp,
  startLocalStack,
  whyNoLocalStack,
} from '../../../src/adapters/local/index.js';
import { choosePort, freePort } from '../../../src/adapters/local/ports.js';
import { birthOf } from '../../../src/adapters/local/process-identity.js';
import { describeUnless } from '../../support/conditions.js';
import { scratchFolder } from '../../support/scratch.js';

const entryPoint = new URL('../../../src/adapters/local/index.ts', import.meta.url).href;

async function withAdmin<Result>(
  brokers: string[],
  use: (admin: kafkajs.Admin) => Promise<Result>,
) {
  const admin = new kafkajs.Kafka({ brokers, logLevel: kafkajs.logLevel.NOTHING }).admin();
  await admin.connect();
  return use(admin).finally(() => admin.disconnect());
}

function withRedis<Result>(url: string, use: (redis: Redis) => Promise<Result>) {
  const redis = new Redis(url);
  return use(redis).finally(() => redis.disconnect());
}

/** Runs the code in a process group of its own, as a terminal would. */
function runProgram(code: string) {
  const source = `import * as local from ${JSON.stringify(entryPoint)}; ${code}`;
  const program = spawn(process.execPath, ['--import=tsx', '--input-type=module', '-e', source], {
    detached: true,
    stdio: ['ignore', 'pipe', 'inherit'],
  });
  onTestFinished(() => void program.kill('SIGKILL'));
  const nextReport = async () => JSON.parse(String(await once(program.stdout, 'data')));
  return { group: -program.pid!, exited: once(program, 'exit'), nextReport };
}

describeUnless(await whyNoLocalStack(), 'the local stack', () => {
  it('brings each server back on its port, with its data', async () => {
    const { brokers, redisUrl, kafka, redis, stop } = await startLocalStack({
      directory: join(scratchFolder(), 'a folder with spaces'),
    });
    onTestFinished(stop);
    await withAdmin(brokers, (admin) =>
      admin.createTopics({ topics: [{ topic: 'kept' }], waitForLeaders: false }),
    );
    await withRedis(redisUrl, (client) => client.set('kept', 'yes'));

    await kafka.kill();
    expect(kafka.pid).toBeUndefined();
    await kafka.start();
    await redis.restart();
    expect(await withAdmin(brokers, (admin) => admin.listTopics())).toEqual(['kept']);
    expect(await withRedis(redisUrl, (client) => client.get('kept'))).toBe('yes');
  });

  it('survives Ctrl-C, but not the death of its parent', async () => {
    const { group, nextReport } = runProgram(`
      const stack = await local.startLocalStack({ directory: ${JSON.stringify(scratchFolder())} });
      const report = () => console.log(JSON.stringify({ ...stack, pids: [stack.kafka.pid, stack.redis.pid] },
        ['brokers', 'redisUrl', 'pids']));
      process.on('SIGINT', report);
      report();`);
    const { brokers, redisUrl, pids } = await nextReport();

    process.kill(group, 'SIGINT');
    await nextReport();
    expect(await withAdmin(brokers, (admin) => admin.listTopics())).toEqual([]);
    expect(await withRedis(redisUrl, (client) => client.ping())).toBe('PONG');

    process.kill(group, 'SIGKILL');
    await expect.poll(() => Promise.all(pids.map(birthOf))).toEqual([null, null]);
  });

  it('quotes the log of a Kafka that cannot start, and leaves no Redis behind', async () => {
    const redisPort = await freePort();
    const kafkaProperties = { 'num.io.threads': 'plenty' };
    await expect(
      startLocalStack({ directory: scratchFolder(), redisPort, kafkaProperties }),
    ).rejects.toMatchObject({ code: 'REFUSED', message: expect.stringContaining('plenty') });
    expect(await choosePort('Redis', redisPort)).toBe(redisPort);
  });

  it('stays up after its command has ended, until it is taken down', async () => {
    const directory = scratchFolder();
    onTestFinished(async () => void (await stackDown(directory)));
    const { exited, nextReport } = runProgram(
      `console.log(JSON.stringify(await local.stackUp(${JSON.stringify({ directory })})));`,
    );
    const addresses = await nextReport();
    await exited;

    expect(await withAdmin(addresses.brokers, (admin) => admin.listTopics())).toEqual([]);
    expect(await stackUp({ directory })).toEqual(addresses);
    const redisPort = Number(new URL(addresses.redisUrl).port);
    await expect(stackUp({ directory: scratchFolder(), redisPort })).rejects.toThrow(
      `Redis cannot use port ${redisPort}: it is in use`,
    );

    const { processes } = JSON.parse(readFileSync(join(directory, 'stack.json'), 'utf8'));
    expect(await stackDown(directory)).toBe(true);
    for (const { pid } of processes) expect(await birthOf(pid)).toBeNull();
    expect(await stackDown(directory)).toBe(false);
  });

  it('spares a process that has since been given a recorded id', async () => {
    const directory = scratchFolder();
    const bystander = spawn('sleep', ['60']);
    onTestFinished(() => void bystander.kill());
    const processes = [{ pid: bystander.pid, birth: 'long ago' }];
    const record = { version: 1, brokers: [], redisUrl: '', processes };
    writeFileSync(join(directory, 'stack.json'), JSON.stringify(record));

    expect(await stackDown(directory)).toBe(false);
    expect(await birthOf(bystander.pid!)).not.toBeNull();
  });
});
