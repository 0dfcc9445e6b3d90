import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { afterAll, beforeAll, expect, it, onTestFinished } from 'vitest';
import { whyNoLocalStack } from '../../../src/adapters/local/index.js';
import { realServers } from '../../../src/app/connections.js';
import { doctor } from '../../../src/app/doctor/doctor.js';
import { ServerWatch } from '../../../src/app/doctor/server-watch.js';
import { checkSettings } from '../../../src/config/load-settings.js';
import type { Right } from '../../../src/topics/checks/rights.js';
import {
  newTopic,
  quietLogger,
  readAll,
  recordsOf,
  textsOf,
} from '../../adapters/kafka/support.js';
import { fraudline, simulatedCsv, start, startWorker, trainedBundle } from '../../support/cli.js';
import { describeUnless } from '../../support/conditions.js';
import { smallDataset, transactionsOf } from '../../support/samples.js';
import { scratchFolder } from '../../support/scratch.js';
import { uniquePrefix } from '../../support/services.js';
import { PASSWORD, startGuardedStack, type GuardedStack } from './support.js';

const login = { sasl: 'plain', username: 'fraud', password: PASSWORD } as const;
const env = {
  FRAUDLINE_SECURITY_KAFKA_SASL: login.sasl,
  FRAUDLINE_SECURITY_KAFKA_USERNAME: login.username,
  FRAUDLINE_SECURITY_KAFKA_PASSWORD: login.password,
  FRAUDLINE_WORKER_TOPIC_REFRESH: '200ms',
};

/** Reads the script that `doctor --print-setup` prints, as Kafka's tools would. */
function parseSetup(script: string) {
  const lines = (tool: string) => script.split('\n').filter((line) => line.startsWith(tool));
  const flag = (line: string, name: string) => new RegExp(`--${name} (\\S+)`).exec(line)?.[1];
  const topics = lines('kafka-topics.sh').map((line) => ({
    topic: flag(line, 'topic')!,
    numPartitions: Number(flag(line, 'partitions')),
    replicationFactor: 1,
    configEntries: [...line.matchAll(/--config (\S+)=(\S+)/g)].map(([, name, value]) => ({
      name,
      value,
    })),
  }));
  const acls = lines('kafka-acls.sh').map((line) => {
    const [, operation, resource, name] = /--operation (\S+) --(\S+) (\S+)/.exec(line)!;
    return { operation, resource, name, prefixed: line.includes('pattern-type prefixed') } as Right;
  });
  return { topics, acls };
}

describeUnless(await whyNoLocalStack(), 'a broker with ACLs', () => {
  let stack: GuardedStack;
  beforeAll(async () => void (stack = await startGuardedStack()));
  afterAll(() => stack?.stop());

  async function setUp() {
    const prefix = uniquePrefix();
    const bundle = await trainedBundle();
    const at = (brokers: string[]) => [
      '--brokers',
      brokers[0]!,
      '--redis',
      stack.redisUrl,
      '--prefix',
      prefix,
    ];
    const [flags, teamFlags] = [at(stack.guarded), at(stack.brokers)];
    const printed = await fraudline(
      ['doctor', '--print-setup', '--partitions', '2', '--bundle', bundle, ...flags],
      { env },
    );
    const { topics, acls } = parseSetup(printed.stdout);
    await stack.admin.createTopics({ topics, waitForLeaders: false });
    await stack.grant(...acls);
    const settings = checkSettings({
      brokers: stack.guarded,
      redis: stack.redisUrl,
      prefix,
      logLevel: 'silent',
      security: { kafka: login },
    });
    const complaints = async () =>
      (await doctor({ settings, bundle })).findings.filter(
        ({ level, area }) => level !== 'ok' && area !== 'records',
      );
    await expect.poll(complaints).toEqual([]);
    return { prefix, bundle, flags, teamFlags, acls, settings };
  }

  it('lets a worker and a retrainer run with exactly what doctor prints', async () => {
    const { bundle, flags, teamFlags } = await setUp();
    const worker = await startWorker([...flags, '--bundle', bundle], { env });
    const retrainer = start(['retrain', '--port', '0', ...flags], { env });
    expect(await fraudline(['publish', await simulatedCsv(), ...teamFlags])).toMatchObject({
      code: 0,
    });
    const { size } = await transactionsOf(smallDataset());
    await expect.poll(() => worker.metric('fraudline_events_total')).toBe(size);
    expect(await worker.metric('fraudline_alerts_total')).toBeGreaterThan(0);
    await expect.poll(() => retrainer.output.stderr).toContain('Acting as the retrainer');
    const standing = await retrainer.stop();
    const attempt = await fraudline(['retrain', '--once', ...flags], { env });

    for (const { code, stderr } of [standing, attempt, await worker.stop()]) {
      expect([code, stderr]).toEqual([0, expect.not.stringMatching(/ACL|lacks|"level":"error"/)]);
    }
  });

  it('has a starting process name any one right that is taken away', async () => {
    const { acls, settings } = await setUp();
    const said = async () => {
      const logger = quietLogger();
      for (const role of ['worker', 'retrainer'] as const) {
        (await ServerWatch.start(realServers, settings, role, logger))!.close();
      }
      const lines = [...logger.error.mock.calls, ...logger.warn.mock.calls].map(([, line]) => line);
      return lines.filter((line) => line.includes('lacks'));
    };
    expect(acls.length).toBeGreaterThan(15);
    for (const right of acls) {
      await stack.revoke(right);
      const named = new RegExp(`lacks ${right.operation} on .* ${right.name}[.,]`);
      await expect.poll(async () => (await said()).join('\n')).toMatch(named);
      await stack.grant(right);
    }
    await expect.poll(said).toEqual([]);
  });

  it.each([
    ['Read', 'group', '', /Read on the consumer group/],
    ['Read', 'topic', '.control', /Read on the topic/],
  ] as const)(
    'ends a worker that lacks %s on its %s%s, naming it',
    async (operation, resource, suffix, words) => {
      const { prefix, bundle, flags } = await setUp();
      await stack.revoke({ operation, resource, name: prefix + suffix });
      const { code, stderr } = await fraudline(
        ['run', '--port', '0', '--bundle', bundle, ...flags],
        { env },
      );
      expect(code).toBe(1);
      expect(stderr).toContain(`lacks ${operation} on ${resource} ${prefix}${suffix}.`);
      expect(stderr.trim().split('\n').at(-1)).toMatch(words);
      expect(stderr).not.toContain('Check that Kafka is running');
    },
  );

  it('keeps a worker on its old partitions when it may not add any to its outputs', async () => {
    const { prefix, bundle, flags } = await setUp();
    const worker = await startWorker([...flags, '--bundle', bundle], { env });
    const grow = (...ends: string[]) =>
      stack.admin.createPartitions({
        topicPartitions: ends.map((end) => ({ topic: `${prefix}.${end}`, count: 3 })),
      });
    await grow('transactions');
    await expect
      .poll(() => worker.output.stderr)
      .toMatch(/added partitions wait.*deny Alter on the topic/);
    expect((await fetch(`${worker.url}/readyz`)).status).toBe(200);
    await grow('alerts', 'history', 'dead-letters');
    await expect.poll(() => worker.output.stderr).toContain('"partitions":[0,1,2]');
  });

  async function connectWith(kafka: object) {
    const settings = checkSettings({ brokers: stack.guarded, security: { kafka } });
    const log = await realServers.connectLog(settings, quietLogger());
    onTestFinished(() => log.close());
    return log;
  }

  function unsignedToken(lifeSeconds: number) {
    const now = Date.now() / 1000;
    const parts = [{ alg: 'none' }, { sub: 'from-oidc', iat: now - 100, exp: now + lifeSeconds }];
    return `${parts.map((part) => Buffer.from(JSON.stringify(part)).toString('base64url')).join('.')}.`;
  }

  it('takes tokens from an OIDC provider, and renews them with a secret that has rotated', async () => {
    const provider = { secret: 'first', asked: [] as string[] };
    const server = createServer(async (request, response) => {
      provider.asked.push(`${provider.secret} ${await text(request)}`);
      if (request.headers.authorization !== `Basic ${btoa(`scorer:${provider.secret}`)}`) {
        return response.writeHead(401).end('{"error":"invalid_client"}');
      }
      response.end(JSON.stringify({ access_token: unsignedToken(6), expires_in: 6 }));
    });
    await once(server.listen(0, '127.0.0.1'), 'listening');
    onTestFinished(() => void server.close().closeAllConnections());
    const clientSecretFile = join(scratchFolder(), 'secret');
    const tokenUrl = `http://127.0.0.1:${(server.address() as AddressInfo).port}/token`;
    const kafka = {
      sasl: 'oauthbearer',
      oauth: { tokenUrl, clientId: 'scorer', clientSecretFile, scope: 'kafka' },
    };

    writeFileSync(clientSecretFile, 'wrong');
    await expect(connectWith(kafka)).rejects.toThrow(/HTTP 401, invalid_client.*clientSecret/);
    writeFileSync(clientSecretFile, 'first');
    const log = await connectWith(kafka);
    const topic = await newTopic(log);
    writeFileSync(clientSecretFile, (provider.secret = 'second'));
    let sent = 0;
    const sendUntilRenewed = async () => {
      await log.append(topic, 0, recordsOf(String(sent++)));
      return provider.asked.filter((each) => each.startsWith('second')).length;
    };
    await expect.poll(sendUntilRenewed, { interval: 200 }).toBeGreaterThan(1);
    expect(textsOf(await readAll(log, topic))).toHaveLength(sent);
    expect(provider.asked.at(-1)).toBe('second grant_type=client_credentials&scope=kafka');
  });

  it('takes a token from a file, and says when the broker refuses it', async () => {
    const tokenFile = join(scratchFolder(), 'token');
    const kafka = { sasl: 'oauthbearer', oauth: { tokenFile } };
    writeFileSync(tokenFile, unsignedToken(-50));
    await expect(connectWith(kafka)).rejects.toMatchObject({
      code: 'REFUSED',
      message: expect.stringMatching(/refuses the token.*invalid_token/),
    });
    writeFileSync(tokenFile, unsignedToken(600));
    expect(await (await connectWith(kafka)).partitionCount('none')).toBe(0);
  });
});
