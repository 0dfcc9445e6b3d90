import { once } from 'node:events';
import { connect, createServer, type AddressInfo, type Socket } from 'node:net';
import { inspect } from 'node:util';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { downloadServers } from '../../../src/adapters/local/download.js';
import { whyNoLocalStack } from '../../../src/adapters/local/index.js';
import { freePort } from '../../../src/adapters/local/ports.js';
import { prepareRedis } from '../../../src/adapters/local/redis-server.js';
import { connectRedis } from '../../../src/adapters/redis/redis-store.js';
import { noProgress } from '../../../src/domain/progress.js';
import { describeUnless } from '../../support/conditions.js';
import { silentLogger } from '../../support/logger.js';
import { scratchFolder } from '../../support/scratch.js';
import { chunk, claim, write } from '../state-store-contract.js';

async function open(url: string, logger = silentLogger) {
  const store = await connectRedis({ url, prefix: 'fraud', logger });
  onTestFinished(() => store.close());
  return store;
}

async function expectRefusal(url: string, code: string, words: string) {
  const error = await open(url).catch((failure) => failure);
  expect(error).toMatchObject({ code, message: expect.stringContaining(words) });
  expect(inspect(error, { depth: null })).not.toContain('s3cret');
}

async function listen(onSocket: (socket: Socket) => void) {
  const server = createServer((socket) => onSocket(socket.on('error', () => undefined)));
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close());
  return (server.address() as AddressInfo).port;
}

async function ownRedis(...redisArguments: string[]) {
  const { redisProgram } = await downloadServers(noProgress);
  const port = await freePort();
  const server = await prepareRedis(scratchFolder(), port, redisProgram, { redisArguments });
  onTestFinished(() => server.kill());
  await server.start();
  return { server, port, url: `redis://127.0.0.1:${port}` };
}

describe('a wrong Redis address', () => {
  it.each([
    '',
    's3cret@127.0.0.1:1',
    'http://:s3cret@127.0.0.1:1',
    'redis://:s3cret@127.0.0.1:port',
    'redis://:s3cret%@127.0.0.1:1',
    'redis://:s3cret@127.0.0.1:1/first',
  ])('is explained without its password: %j', (url) => expectRefusal(url, 'BAD_CONFIG', 'URL'));

  it('is named when nothing listens there', async () => {
    const address = `127.0.0.1:${await freePort()}`;
    await expectRefusal(`redis://:s3cret@${address}`, 'UNAVAILABLE', address);
  });

  it('is given up on when it never answers', async () => {
    const port = await listen((socket) => socket.resume());
    await expectRefusal(`redis://:s3cret@127.0.0.1:${port}`, 'UNAVAILABLE', 'no answer');
  });
});

describeUnless(await whyNoLocalStack(), 'the connection to Redis', () => {
  it('needs the right password', async () => {
    const { port, url } = await ownRedis('--requirepass', 'right/s3cret');
    await expectRefusal(url, 'REFUSED', 'password');
    await expectRefusal(`redis://:wrong-s3cret@127.0.0.1:${port}`, 'REFUSED', 'password');
    const store = await open(`redis://:right%2Fs3cret@127.0.0.1:${port}`);
    expect((await store.view('layout')).markers[0]!.size).toBe(0);
  });

  it('fails while Redis is away, queues nothing, and resumes by itself', async () => {
    const { server, url } = await ownRedis();
    const store = await open(url);
    const lease = await claim(store);
    await write(lease, { replace: { a: chunk('one') } });

    await server.stop();
    await expect(write(lease, { replace: { a: chunk('two') } })).rejects.toMatchObject({
      code: 'UNAVAILABLE',
    });
    await server.start();
    await expect.poll(() => lease.read(0, ['a'])).toEqual([chunk('one')]);
  });

  it('notices that a crash has taken Redis back to its last snapshot', async () => {
    const { server, url } = await ownRedis();
    const lease = await claim(await open(url));
    await write(lease, {});
    await server.restart();
    await vi.waitFor(() => write(lease, {}), 30_000);

    await server.kill();
    await server.start();
    await expect.poll(() => lease.read(0, []).catch((error) => error.code)).toBe('STATE_LOST');
  });

  it('never goes on from a write that landed but whose reply was lost', async () => {
    const { port } = await ownRedis();
    let dropReply = false;
    const proxyPort = await listen((client) => {
      const redis = connect(port, '127.0.0.1').on('error', () => client.destroy());
      client.pipe(redis).on('data', (reply) => {
        if (dropReply) client.end();
        else client.write(reply);
        dropReply = false;
      });
    });
    const lease = await claim(await open(`redis://127.0.0.1:${proxyPort}`));

    dropReply = true;
    await expect(write(lease, { replace: { a: chunk('one') } })).rejects.toMatchObject({
      code: 'UNAVAILABLE',
    });
    await expect.poll(() => lease.read(0, ['a'])).toEqual([chunk('one')]);
    await expect(write(lease, {})).rejects.toMatchObject({ code: 'STATE_LOST' });
  });

  it('writes nothing of a shard when Redis is full', async () => {
    const store = await open((await ownRedis('--maxmemory', '8mb')).url);
    const lease = await claim(store);
    const changes = { replace: { a: chunk('x'.repeat(18e6)) }, markers: { 0: '1' } };
    await expect(write(lease, changes)).rejects.toMatchObject({ code: 'UNAVAILABLE' });
    expect((await store.view('layout')).markers[0]!.size).toBe(0);
  });

  it('warns of a Redis that evicts', async () => {
    const { url } = await ownRedis('--maxmemory', '64mb', '--maxmemory-policy', 'volatile-lru');
    const warn = vi.fn();
    await open(url, { ...silentLogger, warn });
    expect(warn).toHaveBeenCalledWith(expect.anything(), expect.stringContaining('noeviction'));
  });
});
