import { writeFile } from 'node:fs/promises';
import { inspect } from 'node:util';
import { Redis } from 'ioredis';
import { afterAll, beforeAll, expect, it, onTestFinished } from 'vitest';
import { startLocalStack, type LocalStack } from '../../../src/adapters/local/index.js';
import { freePort } from '../../../src/adapters/local/ports.js';
import { realServers } from '../../../src/app/connections.js';
import { checkSettings } from '../../../src/config/load-settings.js';
import {
  newTopic,
  quietLogger,
  readAll,
  recordsOf,
  textsOf,
} from '../../adapters/kafka/support.js';
import { claim } from '../../adapters/state-store-contract.js';
import { fraudline } from '../../support/cli.js';
import { describeUnless } from '../../support/conditions.js';
import { uniquePrefix } from '../../support/services.js';
import {
  certificateFolder,
  expectEveryKeyToExpire,
  redisTlsArguments,
  scoreEndToEnd,
  SECRET,
  whyNoSecureServers,
  type CertificateFolder,
} from './support.js';

const password = `${SECRET}:p@ss/%41#é`;
const plainPassword = `${SECRET}:p@ss`;

describeUnless(await whyNoSecureServers(), 'Kafka and Redis behind TLS and logins', () => {
  let files: CertificateFolder, stack: LocalStack;
  let saslPort: number, mutualPort: number;

  beforeAll(async () => {
    files = await certificateFolder();
    await writeFile(files.path('password'), `${password}\n`);
    const [kafkaPort, controllerPort, redisPort] = [
      await freePort(),
      await freePort(),
      await freePort(),
    ];
    [saslPort, mutualPort] = [await freePort(), await freePort()];
    const ports = {
      PLAINTEXT: kafkaPort,
      CONTROLLER: controllerPort,
      SASL_SSL: saslPort,
      SSL: mutualPort,
    };
    const logins = 'org.apache.kafka.common.security';
    const scram = `${logins}.scram.ScramLoginModule required;`;
    stack = await startLocalStack({
      directory: files.folder,
      kafkaPort,
      redisPort,
      redisArguments: [
        ...redisTlsArguments(files, redisPort),
        ...[
          '--requirepass',
          password,
          '--user',
          'scorer',
          'on',
          `>${plainPassword}`,
          '~*',
          '+@all',
        ],
      ],
      formatArguments: [256, 512].map(
        (bits) => `--add-scram=SCRAM-SHA-${bits}=[name=scorer,password="${plainPassword}"]`,
      ),
      kafkaProperties: {
        listeners: Object.entries(ports)
          .map(([name, port]) => `${name}://127.0.0.1:${port}`)
          .join(),
        'listener.security.protocol.map':
          'PLAINTEXT:PLAINTEXT,CONTROLLER:PLAINTEXT,SASL_SSL:SASL_SSL,SSL:SSL',
        'controller.quorum.voters': `1@127.0.0.1:${controllerPort}`,
        'ssl.keystore.type': 'PEM',
        'ssl.keystore.location': files.path('server.pem'),
        'ssl.truststore.type': 'PEM',
        'ssl.truststore.location': files.path('ca.crt'),
        'listener.name.ssl.ssl.client.auth': 'required',
        'sasl.enabled.mechanisms': 'PLAIN,SCRAM-SHA-256,SCRAM-SHA-512',
        'listener.name.sasl_ssl.scram-sha-256.sasl.jaas.config': scram,
        'listener.name.sasl_ssl.scram-sha-512.sasl.jaas.config': scram,
        'listener.name.sasl_ssl.plain.sasl.jaas.config': `${logins}.plain.PlainLoginModule required user_scorer="${plainPassword}";`,
        // Logins lapse while the worker runs, as they do on managed clusters.
        'connections.max.reauth.ms': '5000',
      },
    });
  });

  afterAll(async () => {
    await stack?.stop();
    await files?.remove();
  });

  const trust = () => ({ caFile: files.path('ca.crt') });
  const login = (sasl = 'scram-sha-512') => ({ sasl, username: 'scorer', password: plainPassword });
  const redisUrl = () => stack.redisUrl.replace('redis:', 'rediss:');

  async function useKafka(port: number, kafka: object, host = '127.0.0.1') {
    const settings = checkSettings({ brokers: [`${host}:${port}`], security: { kafka } });
    const log = await realServers.connectLog(settings, quietLogger());
    onTestFinished(() => log.close());
    const topic = await newTopic(log);
    await log.append(topic, 0, recordsOf('through'));
    expect(textsOf(await readAll(log, topic))).toEqual(['through']);
  }

  async function useRedis(url: string, redis: object) {
    const settings = checkSettings({ redis: url, prefix: uniquePrefix(), security: { redis } });
    const store = await realServers.connectStore(settings, quietLogger());
    onTestFinished(() => store.close());
    expect((await claim(store)).markers[0]!.size).toBe(0);
  }

  async function expectFailure(attempt: Promise<void>, code: string, message: RegExp) {
    const error = await attempt.catch((error) => error);
    expect(error).toMatchObject({ code, message: expect.stringMatching(message) });
    expect(error.message).not.toContain('\n');
    expect(inspect(error, { depth: null })).not.toContain(SECRET);
  }

  it.each(['scram-sha-512', 'plain'])(
    'let a worker score with %s, say no secret or card, and leave no key for ever',
    async (sasl) => {
      const flags = ['--brokers', `127.0.0.1:${saslPort}`, '--redis', redisUrl()];
      await scoreEndToEnd([...flags, '--prefix', uniquePrefix()], {
        FRAUDLINE_SECURITY_KAFKA_CA_FILE: files.path('ca.crt'),
        FRAUDLINE_SECURITY_KAFKA_SASL: sasl,
        FRAUDLINE_SECURITY_KAFKA_USERNAME: 'scorer',
        FRAUDLINE_SECURITY_KAFKA_PASSWORD: plainPassword,
        FRAUDLINE_SECURITY_REDIS_CA_FILE: files.path('ca.crt'),
        FRAUDLINE_SECURITY_REDIS_PASSWORD_FILE: files.path('password'),
        FRAUDLINE_DELIVERY: sasl === 'plain' ? 'at-least-once' : 'exactly-once',
      });
      const redis = new Redis(redisUrl(), { password, tls: { ca: files.ca } });
      onTestFinished(() => redis.disconnect());
      expect(await expectEveryKeyToExpire(redis)).toBeGreaterThan(100);
    },
  );

  it('take SCRAM-SHA-256, a client certificate, and a Redis user', async () => {
    await useKafka(saslPort, { ...trust(), ...login('scram-sha-256') });
    const own = { certificateFile: files.path('client.crt'), keyFile: files.path('client.key') };
    await useKafka(mutualPort, { ...trust(), ...own });
    await useRedis(redisUrl(), { ...trust(), username: 'scorer', password: plainPassword });
  });

  it.each(['plain', 'scram-sha-256'])('say that a %s password is wrong', (sasl) => {
    const wrong = { ...trust(), ...login(sasl), password: `${SECRET}-wrong` };
    return expectFailure(useKafka(saslPort, wrong), 'REFUSED', /password under security.kafka/);
  });

  it("say what is wrong with Kafka's certificate, or that ours is missing", async () => {
    for (const distrust of [{ tls: true }, { caFile: files.path('stranger.crt') }]) {
      const attempt = useKafka(saslPort, { ...distrust, ...login() });
      await expectFailure(attempt, 'REFUSED', /not trusted.*security.kafka.caFile/);
    }
    const byName = useKafka(saslPort, { ...trust(), ...login() }, 'localhost');
    await expectFailure(byName, 'REFUSED', /for another host/);
    await expectFailure(useKafka(mutualPort, trust()), 'REFUSED', /certificateFile/);
  });

  it('point to the settings when only one side speaks TLS or SASL', async () => {
    const cure = /tls and sasl under security.kafka/;
    await expectFailure(useKafka(saslPort, login()), 'UNAVAILABLE', cure);
    await expectFailure(useKafka(saslPort, trust()), 'UNAVAILABLE', cure);
    await expectFailure(useKafka(stack.kafka.port, trust()), 'UNAVAILABLE', cure);
    await expectFailure(useKafka(stack.kafka.port, login()), 'REFUSED', /Check sasl/);
  });

  it('say what Redis objects to', async () => {
    const wrong = { ...trust(), password: `${SECRET}-wrong` };
    await expectFailure(useRedis(redisUrl(), wrong), 'REFUSED', /user name or password/);
    await expectFailure(useRedis(redisUrl(), trust()), 'REFUSED', /user name or password/);
    await expectFailure(useRedis(redisUrl(), { password }), 'REFUSED', /security.redis.caFile/);
    await expectFailure(useRedis(stack.redisUrl, { password }), 'UNAVAILABLE', /rediss:/);
  });

  it('end a command with one line when its password is wrong', async () => {
    const env = {
      FRAUDLINE_SECURITY_KAFKA_CA_FILE: files.path('ca.crt'),
      FRAUDLINE_SECURITY_KAFKA_SASL: 'scram-sha-512',
      FRAUDLINE_SECURITY_KAFKA_USERNAME: 'scorer',
      FRAUDLINE_SECURITY_KAFKA_PASSWORD: `${SECRET}-wrong`,
    };
    const { code, stderr } = await fraudline(['tail', '--brokers', `127.0.0.1:${saslPort}`], {
      env,
    });
    expect([code, stderr]).toEqual([1, expect.stringMatching(/^error: .*security.kafka.\n$/)]);
    expect(stderr).not.toContain(SECRET);
  });
});
