import { once } from 'node:events';
import { connect } from 'node:net';
import { Registry } from 'prom-client';
import { expect, it, onTestFinished, vi } from 'vitest';
import { startServer } from '../../src/server/server.js';
import { StateLookup } from '../../src/worker/lookup/state-lookup.js';
import { smallBundle } from '../support/samples.js';
import { payment, serve } from './serve.js';

/** A POST that has sent all of its body but the last byte. */
async function unfinishedPost(url: string, body: string) {
  const socket = connect(Number(new URL(url).port), '127.0.0.1').on('error', () => undefined);
  onTestFinished(() => void socket.destroy());
  await once(socket, 'connect');
  const post = { answer: '', finish: () => socket.write(body.at(-1)!) };
  socket.setEncoding('utf8').on('data', (text) => (post.answer += text));
  const headers = `Host: localhost\r\nContent-Type: application/json\r\nContent-Length: ${body.length}`;
  const text = `POST /v1/transactions HTTP/1.1\r\n${headers}\r\n\r\n${body.slice(0, -1)}`;
  await new Promise((sent) => socket.write(text, sent));
  return post;
}

const padded = (bytes: number) => JSON.stringify(payment()).padEnd(bytes);

it('keeps the bodies in hand under one budget, and still serves a prompt client', async () => {
  const server = { maxBodyBytes: 10_000, maxBodiesBytes: 55_000, bodyTimeout: '1h' };
  const { url, post } = await serve(null, { settings: { server } });
  const stalled = [];
  for (let i = 0; i < 30; i++) stalled.push(await unfinishedPost(url, padded(10_000)));
  const refused = () => stalled.filter(({ answer }) => / 429 .*maxBodiesBytes/s.test(answer));
  await expect.poll(() => refused().length).toBe(25);

  // Each answer gives its bytes back.
  for (let i = 0; i < 10; i++)
    expect((await post('/v1/transactions', padded(10_000))).status).toBe(202);
  expect(refused()).toHaveLength(26);
});

it('refuses a body that takes too long', async () => {
  const { url } = await serve(null, { settings: { server: { bodyTimeout: '50ms' } } });
  const post = await unfinishedPost(url, padded(200));
  await expect.poll(() => post.answer).toMatch(/ 408 .*BODY_TIMEOUT/s);
});

it('answers the requests in hand before it stops', async () => {
  const { url, stop, memory, worker } = await serve(null);
  const post = await unfinishedPost(url, padded(200));
  await fetch(`${url}/healthz`);
  const stopped = stop();
  await expect.poll(() => fetch(`${url}/healthz`).catch(() => 'closed')).toBe('closed');
  expect(worker.ready).toBe(true);

  post.finish();
  await stopped;
  await expect.poll(() => post.answer).toMatch(/ 202 .*connection: close/is);
  expect(await memory.log.endOffsets(worker.context.topics.transactions)).toEqual([1]);
});

it('stays in service for publishing once it has been ready', async () => {
  let ready = false;
  const monitored = { registry: new Registry(), isReady: () => ready };
  const server = await startServer({ host: '127.0.0.1', port: 0 }, monitored);
  onTestFinished(() => server.close());
  const statuses = [];
  for (ready of [false, true, false]) {
    const answers = await Promise.all(
      ['/readyz', '/readyz/api'].map((path) => fetch(server.url + path)),
    );
    statuses.push(answers.map(({ status }) => status).join());
  }
  expect(statuses).toEqual(['503,503', '200,200', '503,200']);
});

it('gives up on a score when Redis is silent, and says so', async () => {
  const { post } = await serve(await smallBundle(), {
    settings: { server: { scoreTimeout: '50ms' } },
  });
  vi.spyOn(StateLookup.prototype, 'load').mockReturnValueOnce(new Promise(() => undefined));
  const { status, body } = await post('/v1/score', payment());
  expect([status, body.error.message]).toEqual([503, expect.stringMatching(/^Redis .* 50ms/)]);
});
