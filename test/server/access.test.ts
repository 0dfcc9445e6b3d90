import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fastify } from 'fastify';
import { expect, it } from 'vitest';
import { ListFeed } from '../../src/registry/list-feed.js';
import { guardFor, isLoopback } from '../../src/server/access.js';
import { serverSettings } from '../../src/server/settings.js';
import { addWorkerRoutes } from '../../src/server/worker-routes.js';
import { scratchFolder } from '../support/scratch.js';
import { payment, serve, TOKEN } from './serve.js';

const GUARDED = [
  ['GET', '/'],
  ['GET', '/live.json'],
  ['GET', '/openapi.json'],
  ['POST', '/v1/score'],
  ['POST', '/v1/transactions'],
  ['POST', '/v1/labels'],
] as const;

it('knows which addresses are loopback', () => {
  const near = ['127.0.0.1', '127.9.9.9', '::1', '0:0:0:0:0:0:0:1', 'LocalHost'];
  const far = ['0.0.0.0', '::', '192.0.2.1', '127.0.0.1.example', 'localhost.example', ''];
  expect([...near, ...far].filter(isLoopback)).toEqual(near);
});

it('closes every route of a worker beyond loopback that has no token', async () => {
  const { worker } = await serve(null);
  const app = fastify(); // It never listens.
  addWorkerRoutes(app, serverSettings.parse({ host: '0.0.0.0' }), {
    worker,
    listFeed: new ListFeed(worker.context, null),
    partitioner: () => 0,
    jsonInputFor: () => expect.unreachable(),
  });
  for (const [method, url] of GUARDED) {
    const response = await app.inject({ method, url, headers: { authorization: 'Bearer ' } });
    expect([response.statusCode, response.json().error.code]).toEqual([403, 'CLOSED']);
  }
});

it('asks for the token everywhere but health and metrics', async () => {
  const tokenFile = join(scratchFolder(), 'token');
  writeFileSync(tokenFile, `${TOKEN}\n`);
  const { url, post } = await serve(null, { settings: { server: { tokenFile } } });
  for (const path of ['/healthz', '/readyz', '/metrics']) {
    expect((await fetch(url + path)).status).toBe(200);
  }
  for (const [method, path] of GUARDED) {
    for (const authorization of ['', TOKEN, `Bearer ${TOKEN}x`]) {
      const { status, headers } = await fetch(url + path, { method, headers: { authorization } });
      expect([status, headers.get('www-authenticate')]).toEqual([401, 'Bearer']);
    }
  }
  const allowed = await post('/v1/transactions', payment(), { authorization: `Bearer ${TOKEN}` });
  expect(allowed.status).toBe(202);
});

it('refuses a token that could be guessed', () => {
  expect(() => guardFor('127.0.0.1', 'secret')).toThrow('at least 16');
});

it('refuses other sites on loopback, and names that they could point at it', () => {
  const guard = guardFor('127.0.0.1', undefined);
  const host = 'localhost:9464';
  expect(guard({ host })).toBeNull();
  expect(guard({ host: '[::1]:9464', origin: 'http://[::1]:9464' })).toBeNull();
  for (const origin of ['http://shop.example', 'http://localhost:3000', 'null']) {
    expect(guard({ host, origin })?.code).toBe('FOREIGN_ORIGIN');
  }
  expect(guard({ host: 'shop.example:9464' })?.code).toBe('FOREIGN_ORIGIN');
  expect(guard({})?.code).toBe('FOREIGN_ORIGIN');
});
