import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Redis } from 'ioredis';
import { expect, it, onTestFinished } from 'vitest';
import { whyNoLocalStack } from '../../../src/adapters/local/index.js';
import { freePort } from '../../../src/adapters/local/ports.js';
import { findRedis } from '../../../src/adapters/local/redis-program.js';
import { prepareRedis } from '../../../src/adapters/local/redis-server.js';
import { LocalServer } from '../../../src/adapters/local/server.js';
import { Connection } from '../../../src/adapters/redis/connection.js';
import { connectRedis } from '../../../src/adapters/redis/redis-store.js';
import { redisServer } from '../../../src/app/connections.js';
import { checkRedis } from '../../../src/app/doctor/check-redis.js';
import { checkSettings } from '../../../src/config/load-settings.js';
import type { SettingsInput } from '../../../src/config/settings.js';
import { noProgress } from '../../../src/domain/progress.js';
import { describeUnless } from '../../support/conditions.js';
import { silentLogger } from '../../support/logger.js';
import { scratchFolder } from '../../support/scratch.js';

async function ownRedis(...redisArguments: string[]) {
  const port = await freePort();
  const server = prepareRedis(scratchFolder(), port, await findRedis(noProgress), {
    redisArguments,
  });
  onTestFinished(() => server.kill());
  await server.start();
  const admin = new Redis(port, '127.0.0.1').on('error', () => undefined);
  onTestFinished(() => admin.disconnect());
  return { server, port, admin, url: `redis://127.0.0.1:${port}` };
}

async function open(settings: SettingsInput) {
  const connection = await Connection.open(redisServer(checkSettings(settings)), silentLogger);
  onTestFinished(() => connection.close());
  const write = () =>
    connection
      .run("return redis.call('SET', KEYS[1], 'x')", ['fraud:key'], [])
      .then(String, (error) => error);
  return { connection, write };
}

async function asCluster() {
  const redis = await ownRedis(
    '--cluster-enabled',
    'yes',
    '--cluster-announce-ip',
    '127.0.0.1',
    '--cluster-port',
    String(await freePort()),
  );
  await redis.admin.call('cluster', 'addslots', ...Array(16_384).keys());
  await expect.poll(() => redis.admin.cluster('INFO')).toContain('cluster_state:ok');
  return redis;
}

describeUnless(await whyNoLocalStack(), 'a Redis that another team runs', () => {
  it('is waited for while it lacks a replica', async () => {
    const { url, admin } = await ownRedis('--min-replicas-to-write', '1');
    const { write } = await open({ redis: url });
    expect(await write()).toMatchObject({
      code: 'UNAVAILABLE',
      message: expect.stringContaining('replicas'),
    });
    await admin.config('SET', 'min-replicas-to-write', '0');
    expect(await write()).toBe('OK');
  });

  it.each([
    ['one node', ownRedis],
    ['a cluster that denies INFO', asCluster],
  ])('takes a rotated password, as %s', async (kind, begin) => {
    const { url, admin } = await begin();
    await admin.acl('SETUSER', 'scorer', 'on', '>first', '~*', '+@all', '-info');
    const passwordFile = join(scratchFolder(), 'password');
    writeFileSync(passwordFile, 'first');
    const { write, connection } = await open({
      redis: url,
      security: { redis: { username: 'scorer', passwordFile } },
    });
    expect([await write(), connection.client.isCluster]).toEqual(['OK', kind !== 'one node']);

    await admin.acl('SETUSER', 'scorer', 'resetpass', '>second');
    await admin.call('client', 'kill', 'user', 'scorer');
    const words = kind === 'one node' ? /another user name or password/ : /Redis at/;
    await expect
      .poll(write)
      .toMatchObject({ code: 'UNAVAILABLE', message: expect.stringMatching(words) });
    writeFileSync(passwordFile, 'second');
    await expect.poll(write).toBe('OK');
  });

  it('is followed to its new primary through Sentinel', async () => {
    const first = await ownRedis('--repl-diskless-sync-delay', '0');
    const second = await ownRedis('--replicaof', '127.0.0.1', String(first.port));
    await expect.poll(() => second.admin.info('replication')).toContain('master_link_status:up');
    const [directory, port] = [scratchFolder(), await freePort()];
    const config = [
      `port ${port}`,
      'bind 127.0.0.1',
      'requirepass watch',
      `sentinel monitor fraud 127.0.0.1 ${first.port} 1`,
      'sentinel down-after-milliseconds fraud 1000',
      'sentinel failover-timeout fraud 3000',
    ];
    writeFileSync(join(directory, 'sentinel.conf'), config.join('\n'));
    const command = {
      program: await findRedis(noProgress),
      args: ['sentinel.conf', '--sentinel'],
      directory,
      logFile: join(directory, 'log'),
    };
    const sentinel = new LocalServer('Sentinel', port, command, /\+slave/);
    onTestFinished(() => sentinel.kill());
    await sentinel.start();

    const { write } = await open({
      redis: `redis://127.0.0.1:${await freePort()}`,
      sentinel: { nodes: [`127.0.0.1:${port}`], primary: 'fraud' },
      security: { sentinel: { password: 'watch' } },
    });
    expect(await write()).toBe('OK');
    await first.server.kill();
    await expect.poll(write).toBe('OK');
    expect(await second.admin.info('replication')).toContain('role:master');
  });

  it.each<[string, (admin: Redis) => Promise<unknown>]>([
    [
      'the policy has been changed',
      (admin) => admin.config('SET', 'maxmemory-policy', 'noeviction'),
    ],
    ['its count has begun again', (admin) => admin.config('RESETSTAT')],
  ])('still owes a rebuild for its evictions once %s', async (_, change) => {
    const { url, admin } = await ownRedis('--maxmemory-policy', 'allkeys-lru');
    const server = redisServer(checkSettings({ redis: url }));
    const store = await connectRedis({ ...server, prefix: 'fraud', logger: silentLogger });
    onTestFinished(() => store.close());
    const evictions = async () => (await store.evictions!())!;
    expect((await evictions()).count).toBe(0);

    await admin.set('card', 'x');
    await admin.config('SET', 'maxmemory', 1);
    await expect.poll(() => admin.dbsize()).toBe(0);
    await admin.config('SET', 'maxmemory', 0);
    const { count } = await evictions();
    expect(count).toBeGreaterThan(0);
    await change(admin);
    expect((await evictions()).count).toBe(count);
    await (await evictions()).settle();
    expect((await evictions()).count).toBe(0);
  });

  it('has doctor name its eviction policy and each command that it denies', async () => {
    const { url, admin } = await ownRedis(
      '--maxmemory',
      '64mb',
      '--maxmemory-policy',
      'volatile-lru',
    );
    await admin.acl('SETUSER', 'scorer', 'on', '>pass', '~fraud:*', '+@all', '-pexpire');
    const check = async () => {
      const findings = await checkRedis(
        checkSettings({ redis: url.replace('//', '//scorer:pass@') }),
      );
      return findings.map(({ level, message, cure }) => `${level}: ${message} ${cure}`).join('\n');
    };
    expect(await check()).toMatch(
      /^problem: .*volatile-lru.*noeviction\.\nproblem: .*PEXPIRE.*\+pexpire$/,
    );
    await admin.acl('SETUSER', 'scorer', '-eval', '-info');
    expect(await check()).toMatch(/^warning: .*denies INFO.*\nproblem: .*may not run EVAL/);
    expect(await admin.dbsize()).toBe(0);
  });
});
