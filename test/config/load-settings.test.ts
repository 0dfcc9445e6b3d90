import { writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, it } from 'vitest';
import { checkSettings, loadSettings } from '../../src/config/load-settings.js';
import { topicsOf } from '../../src/config/settings.js';
import { scratchFolder } from '../support/scratch.js';

function configFile(text: string) {
  const file = join(scratchFolder(), 'fraudline.yaml');
  writeFileSync(file, text);
  return file;
}

it('takes a setting from the file, then the environment, then a flag', () => {
  const settings = loadSettings({
    file: configFile('prefix: file\npartitions: 2\nserver:\n  port: 1\n  host: here'),
    env: { FRAUDLINE_PARTITIONS: '3', FRAUDLINE_SERVER_PORT: '2', FRAUDLINE_BROKERS: 'a:1, b:2' },
    flags: [{ path: ['server', 'port'], value: 3, origin: '--port' }],
  });
  expect(settings).toMatchObject({
    prefix: 'file',
    partitions: 3,
    brokers: ['a:1', 'b:2'],
    server: { host: 'here', port: 3 },
  });
});

it("takes a command's own default only where no source gives the setting", () => {
  const defaults = [{ path: ['server', 'port'], value: 0 }];
  const portOf = (text: string) =>
    loadSettings({ file: configFile(text), env: {}, defaults }).server.port;
  expect(['prefix: a', 'server: { port: 9464 }'].map(portOf)).toEqual([0, 9464]);
});

it('names topics after the prefix, unless told otherwise', () => {
  const topics = topicsOf(checkSettings({ prefix: 'pay', topics: { alerts: 'cases' } }));
  expect(topics).toMatchObject({ alerts: 'cases', deadLetters: 'pay.dead-letters' });
});

it('gives the same settings when they are checked again', () => {
  const settings = checkSettings({ fields: { numbers: ['a'] } });
  expect(checkSettings(settings)).toEqual(settings);
});

it('finds a schema beside the file that names it', () => {
  const file = configFile('records:\n  schema: payment.avsc');
  expect(loadSettings({ file, env: {} }).records.schema).toBe(join(file, '..', 'payment.avsc'));
});

it.each([
  ['prefix: a\nworker:\n  batchSise: 5', /line 3: worker.batchSise: there is no such setting/],
  ['features:\n  labelDelay: a week', /line 2: features.labelDelay: expected a duration/],
  ['features: { timeZone: Mars }', /line 1: features.timeZone: expected an IANA time zone/],
  ['prefix: [a\nb: c', /fraudline.yaml: .* at line \d/],
  ['- a list', /expected settings/],
])('says what is wrong with %j, and where', (text, message) => {
  expect(() => loadSettings({ file: configFile(text), env: {} })).toThrow(message);
});

it('blames the variable that gave a bad value', () => {
  const load = () =>
    loadSettings({ file: configFile('partitions: 2'), env: { FRAUDLINE_PARTITIONS: 'x' } });
  expect(load).toThrow(/^FRAUDLINE_PARTITIONS: partitions: /);
});

it('takes a path in the file from the file, and one in a variable as it is', () => {
  const file = configFile(
    'server: { tokenFile: token }\nrecords: { schema: a.avsc, olderSchemas: [b.avsc] }\n' +
      'security: { entityKeyFile: /keys/entity, kafka: { caFile: tls/ca.pem } }',
  );
  const beside = (name: string) => join(dirname(file), name);
  expect(loadSettings({ file, env: { FRAUDLINE_SECURITY_REDIS_CA_FILE: 'ca.pem' } })).toMatchObject(
    {
      server: { tokenFile: beside('token') },
      records: { schema: beside('a.avsc'), olderSchemas: [beside('b.avsc')] },
      security: {
        entityKeyFile: '/keys/entity',
        kafka: { caFile: beside('tls/ca.pem') },
        redis: { caFile: 'ca.pem' },
      },
    },
  );
});

it.each(['*hunter2', '|hunter2', '>hunter2', '"hunter2'])(
  'does not quote the password %s, which is not valid YAML',
  (password) => {
    const file = configFile(`security:\n  redis:\n    password: ${password}\n`);
    const load = () => loadSettings({ file, env: {} });
    expect(load).toThrow(file);
    expect(load).not.toThrow('hunter2');
  },
);
