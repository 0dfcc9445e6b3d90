import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { inspect } from 'node:util';
import { expect, it } from 'vitest';
import { MemoryLog } from '../../src/adapters/memory/memory-log.js';
import { openTopicClient, realServers } from '../../src/app/connections.js';
import { kafkaCredentials, redisCredentials } from '../../src/config/credentials.js';
import { checkSettings, loadSettings } from '../../src/config/load-settings.js';
import { entityKey } from '../../src/config/security.js';
import { fakeRegistry } from '../adapters/codec/fake-registry.js';
import { batchOf, defaultFields } from '../support/samples.js';
import { scratchFolder } from '../support/scratch.js';

const secret = 's3cr3t:p@ss/%41 #é';
const securityOf = (security = {}) => checkSettings({ security }).security;

function fileOf(content: string) {
  const path = join(scratchFolder(), 'secret');
  writeFileSync(path, content);
  return path;
}

it('has no TLS, login or entity key unless asked', () => {
  expect(kafkaCredentials(securityOf())).toEqual({});
  expect(redisCredentials('redis://host:1', securityOf())).toEqual({ sentinel: {} });
  expect(entityKey(securityOf())).toBeNull();
});

it('takes a secret from the environment, or from a file without its line ending', () => {
  const read = (env) => entityKey(loadSettings({ env }).security);
  expect(read({ FRAUDLINE_SECURITY_ENTITY_KEY: secret })).toBe(secret);
  expect(read({ FRAUDLINE_SECURITY_ENTITY_KEY_FILE: fileOf(`\uFEFF${secret}\r\n`) })).toBe(secret);
});

it.each([
  [() => ({ entityKey: 's3cr3t' }), /fewer than 16/],
  [() => ({ entityKey: secret, entityKeyFile: fileOf(secret) }), /Keep one/],
  [() => ({ entityKeyFile: secret }), /security.entityKeyFile names \(ENOENT\)/],
  [() => ({ redis: { passwordFile: fileOf('\n') } }), /security.redis.passwordFile names is empty/],
  [() => ({ kafka: { username: 'me', password: secret } }), /three settings/],
  [() => ({ kafka: { caFile: fileOf(secret) } }), /caFile holds no PEM/],
  [() => ({ kafka: { keyFile: fileOf(secret) } }), /certificate and its key/],
  [() => ({ redis: { certificateFile: fileOf(secret), keyFile: fileOf(secret) } }), /its key/],
])('explains a wrong setting without its secret: %#', async (given, message) => {
  const security = securityOf(given());
  const readAll = async () => [
    entityKey(security),
    kafkaCredentials(security),
    redisCredentials('rediss://host', security),
  ];
  const error = await readAll().catch((error) => error);
  expect(error).toMatchObject({ code: 'BAD_CONFIG', message: expect.stringMatching(message) });
  expect(inspect(error)).not.toContain('s3cr3t');
});

it('logs in to the registry, and keeps the password out of its refusal', async () => {
  const registry = await fakeRegistry();
  const security = { registry: { username: 'me@bank', passwordFile: fileOf(secret) } };
  const backend = { ...realServers, connectLog: async () => new MemoryLog() };
  const settings = checkSettings({ registry: registry.url, security });
  const { codec } = await openTopicClient(settings, defaultFields, backend);
  registry.fault = 401;

  const error = await codec.encodeTransactions(batchOf([{ time: 0 }])).catch((error) => error);
  const login = Buffer.from(`me@bank:${secret}`).toString('base64');
  expect(registry.requests[0].authorization).toBe(`Basic ${login}`);
  expect(error.message).toContain('denies access');
  expect(inspect(error)).not.toContain('s3cr3t');
});
