import { subscribe, unsubscribe } from 'node:diagnostics_channel';
import { readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Command } from 'commander';
import type { FastifyInstance } from 'fastify';
import { Redis } from 'ioredis';
import kafkajs from 'kafkajs';
import { from, lastValueFrom, mergeMap } from 'rxjs';
import { expect, it, onTestFinished } from 'vitest';
import { connectKafka } from '../../src/adapters/kafka/kafka-log.js';
import { whyNoLocalStack } from '../../src/adapters/local/index.js';
import { freePort } from '../../src/adapters/local/ports.js';
import { forget, listErasures } from '../../src/app/forget.js';
import { show } from '../../src/app/show.js';
import { stopStack } from '../../src/app/stack.js';
import { createProgram } from '../../src/cli/program.js';
import { HOUR } from '../../src/domain/duration.js';
import { FeatureEngine } from '../../src/features/feature-engine.js';
import { readToEnd } from '../../src/topics/reading.js';
import { lightGbm } from '../adapters/imported-models/tiny-models.js';
import { serve, TOKEN } from '../server/serve.js';
import { fraudline, simulatedCsv, start, startWorker, trainedBundle } from '../support/cli.js';
import { Api, startKafkaProxy } from '../support/kafka-proxy.js';
import { silentLogger as logger } from '../support/logger.js';
import { caughtUp, readTopic } from '../support/rig.js';
import { smallBundle, smallDataset } from '../support/samples.js';
import { scratchFolder } from '../support/scratch.js';
import { describeWithServices, uniquePrefix } from '../support/services.js';

/** Every card number here starts with this, so one search finds any of them. */
const BIN = '400012345678';
const [CARD, OTHER_CARD] = [`${BIN}9001`, `${BIN}9002`];
const KEY = 'a key that is only for this test';
const ADMIN = { authorization: 'Bearer an-admin-token-for-this-test' };
const timeout = 1_200_000;
const noStack = await whyNoLocalStack();

type Request = [method: string, path: string, body?: unknown];

function commandsOf({ commands }: Command): string[] {
  return commands.flatMap((command) =>
    command.commands.length === 0
      ? command.name()
      : commandsOf(command).map((inner) => `${command.name()} ${inner}`),
  );
}

function routesIn(openApi: string) {
  return Object.entries<object>(JSON.parse(openApi).paths).flatMap(([path, operations]) =>
    Object.keys(operations).map((method) => `${method.toUpperCase()} ${path}`),
  );
}

/** What a worker's server registers, which includes the routes that OpenAPI leaves out. */
async function servedRoutes() {
  const routes: string[] = [];
  const watch = (message: unknown) =>
    (message as { fastify: FastifyInstance }).fastify.addHook('onRoute', ({ method, url }) => {
      if (method !== 'HEAD') routes.push(`${String(method)} ${url}`);
    });
  subscribe('fastify.initialization', watch);
  const settings = { server: { adminToken: TOKEN } };
  const { stop } = await serve(await smallBundle(), { settings }).finally(() =>
    unsubscribe('fastify.initialization', watch),
  );
  await stop();
  expect(routes).toEqual(expect.arrayContaining(['GET /metrics', 'POST /v1/forget']));
  return routes;
}

/** A route's parameter is `{name}` in OpenAPI, and `:name` or `*` in Fastify. */
function isOf(route: string, [method, path]: Request) {
  const pattern = route.replace(/\{\w+\}|:\w+|\*/g, '[^/]+');
  return new RegExp(`^${pattern}$`).test(`${method} ${path.split('?')[0]}`);
}

async function twoAtATime(jobs: (() => Promise<unknown>)[]) {
  await lastValueFrom(from(jobs).pipe(mergeMap((job) => job(), 2)));
}

async function upAndDown(succeed: (line: string, ...more: string[]) => Promise<void>) {
  const dir = scratchFolder();
  onTestFinished(async () => void (await stopStack({ dir })));
  const ports = `--kafka-port ${await freePort()} --redis-port ${await freePort()}`;
  await succeed(`stack up ${ports} --dir`, dir);
  await succeed('stack down --dir', dir);
}

describeWithServices('with an entity key and masking', ({ brokers, redisUrl }) => {
  async function deploy(repartition = false) {
    const [prefix, cwd] = [uniquePrefix(), scratchFolder()];
    const env = {
      FRAUDLINE_BROKERS: brokers.join(),
      FRAUDLINE_REDIS: redisUrl,
      FRAUDLINE_PREFIX: prefix,
      FRAUDLINE_REPARTITION: String(repartition),
      FRAUDLINE_PARTITIONS: '2',
      FRAUDLINE_LOG_LEVEL: 'debug',
      FRAUDLINE_SECURITY_ENTITY_KEY: KEY,
      FRAUDLINE_SECURITY_MASK_CARD_NUMBERS: 'true',
      FRAUDLINE_SERVER_ADMIN_TOKEN: ADMIN.authorization.split(' ')[1]!,
    };
    const log = await connectKafka({ brokers, logger });
    const redis = new Redis(redisUrl);
    const admin = new kafkajs.Kafka({ brokers, logLevel: kafkajs.logLevel.NOTHING }).admin();
    await admin.connect();
    onTestFinished(
      async () => void (await Promise.all([log.close(), redis.quit(), admin.disconnect()])),
    );
    await log.ensureTopics([{ name: `${prefix}.transactions`, partitions: 2, config: {} }]);
    const bundle = await trainedBundle();
    const worker = await startWorker(['--bundle', bundle], { cwd, env });

    async function call(method: string, path: string, body?: unknown) {
      const isAdmin = /^\/v1\/(lists|forget)/.test(path);
      const json = body === undefined ? {} : { 'content-type': 'application/json' };
      const headers = { ...json, ...(isAdmin ? ADMIN : {}) } as Record<string, string>;
      const response = await fetch(worker.url + path, {
        method,
        headers,
        body: JSON.stringify(body),
      });
      return { status: response.status, text: await response.text() };
    }
    async function bytesOf(topic: string) {
      const parts: string[] = [];
      for (let partition = 0; partition < (await log.partitionCount(topic)); partition++) {
        for await (const records of readToEnd(log, { topic, partition, offset: 0 })) {
          for (const { key, value, headers = {} } of records) {
            parts.push([key, value, ...Object.values(headers)].join(' '));
          }
        }
      }
      return parts.join('\n');
    }
    async function decided() {
      if (repartition) await caughtUp(log, `${prefix}.repartition`, `${prefix}.transactions`);
      await caughtUp(log, prefix, `${prefix}.${repartition ? 'repartition' : 'transactions'}`);
    }
    const settings = { brokers, redis: redisUrl, prefix, security: { entityKey: KEY } };
    return {
      prefix,
      cwd,
      env,
      settings,
      log,
      redis,
      admin,
      bundle,
      worker,
      call,
      bytesOf,
      decided,
    };
  }

  it('no command or route leaves a card number anywhere', { timeout }, async () => {
    const { prefix, cwd, env, log, redis, admin, bundle, worker, call, bytesOf, decided } =
      await deploy(true);
    const inputs = scratchFolder();
    const input = (name: string, text: string) => (
      writeFileSync(join(inputs, name), text),
      join(inputs, name)
    );
    const csv = input(
      'payments.csv',
      readFileSync(await simulatedCsv(smallDataset()), 'utf8').replace(
        /card-(\d+)/g,
        (_, number) => BIN + number.padStart(4, '0'),
      ),
    );
    /** By command line or request. */
    const said: Record<string, string> = { run: '' };
    const run = async (line: string, more: string[] = [], changes = {}) => {
      const args = [...line.split(' '), ...more];
      const { code, stdout, stderr } = await fraudline(args, { cwd, env: { ...env, ...changes } });
      said[line] = (said[line] ?? '') + stdout + stderr;
      return code;
    };
    const succeed = async (line: string, ...more: string[]) => {
      const code = await run(line, more);
      expect.soft(code, `${line}: ${said[line]}`).toBe(0);
    };
    const reason = ['--reason', `after the fraud on ${CARD}`];

    const rulesOver = (amount: number) =>
      `rules: [{ name: large, when: tx.amount > ${amount} && tx.card != "" }]`;
    const rules = input('rules.yaml', rulesOver(150));
    const inline = input('inline.yaml', `block: { card: ["${CARD}"] }`);
    await twoAtATime([
      async () => {
        await succeed('train --model logistic --out model --report training.html', csv);
        await succeed('models push model --shadow', ...reason);
      },
      async () => {
        await succeed('rules push', rules, ...reason);
        await succeed('rules push', input('other.yaml', rulesOver(900)));
        await succeed('rules rollback', ...reason);
      },
      async () => expect(await run('rules push --reason inline', [inline])).toBe(2),
      () => succeed(`lists add block:card ${CARD} --note`, `the same as ${OTHER_CARD}`),
      () => succeed('lists import watched', input('list.txt', `${OTHER_CARD}\n${BIN}9005\n`)),
    ]);
    await expect.poll(async () => (await call('GET', '/metrics')).text).toContain('role="shadow"');
    await succeed('publish', csv);
    const bad = {
      key: CARD,
      value: Buffer.from(`pan=${CARD}`),
      headers: { pan: Buffer.from(CARD) },
    };
    await log.append(`${prefix}.transactions`, 0, [bad]);
    const payment = {
      id: 'by-api',
      time: Date.UTC(2018, 3, 22),
      amount: 500,
      card: CARD,
      merchant: 'm',
    };
    await decided();

    const label = {
      transactionId: 'by-api',
      fraud: true,
      card: CARD,
      transactionTime: payment.time,
    };
    const pages = ['/', '/live.json', '/payment.json?id=by-api', '/openapi.json', '/metrics'];
    const requests: Request[] = [
      ...['/healthz', '/readyz', '/readyz/api'].map((path): Request => ['GET', path]),
      ['POST', '/v1/score', payment],
      ['POST', '/v1/decide', payment],
      ['POST', '/v1/transactions', { ...payment, id: 'published' }],
      ['POST', '/v1/labels', { ...label, labelledAt: payment.time + HOUR }],
      ['POST', '/v1/lists/watched', { value: `${BIN}9003`, note: `as ${CARD}` }],
      ['POST', '/v1/lists/watched/remove', { value: `${BIN}9003` }],
      ['DELETE', `/v1/lists/watched/${BIN}9004`],
      ['POST', '/v1/forget', { entity: 'card', id: `${BIN}0007` }],
      ['GET', '/v1/decisions/by-api'],
      ['GET', '/v1/lists'],
      ['GET', '/v1/lists/watched'],
      ['GET', `/v1/lists/watched?value=${OTHER_CARD}`],
      ...pages.map((path): Request => ['GET', path]),
    ];
    // An error may quote what it refuses.
    const mistakes: Request[] = [
      ['POST', '/v1/score', { ...payment, amount: `card ${CARD}` }],
      ['POST', '/v1/decide', { ...payment, time: `card ${CARD}` }],
      ['POST', '/v1/labels', { ...label, fraud: CARD }],
      ['POST', '/v1/lists/watched', { value: 'any', ttl: CARD }],
      ['POST', '/v1/forget', { entity: CARD, id: 'card' }],
      ['GET', `/v1/decisions/${CARD}`],
      ['GET', `/v1/cards/${CARD}`],
    ];
    for (const request of [...mistakes, ...requests]) {
      const [method, path] = request;
      const { status, text } = await call(...request);
      expect(Math.floor(status / 100), `${path}: ${text}`).toBe(mistakes.includes(request) ? 4 : 2);
      said[`${method} ${path}`] = (said[`${method} ${path}`] ?? '') + text;
    }
    await decided();

    const ownTopic = uniquePrefix();
    await log.ensureTopics([{ name: ownTopic, partitions: 1, config: {} }]);
    const inJson = Array.from({ length: 100 }, (_, at) => {
      const row = {
        ...payment,
        id: `p${at}`,
        time: payment.time + at,
        card: `${BIN}800${at % 10}`,
      };
      return { key: row.card, value: Buffer.from(JSON.stringify(row)) };
    });
    await log.append(ownTopic, 0, inJson);
    await twoAtATime([
      ...(noStack ? [] : [() => upAndDown(succeed)]),
      ...[
        ['demo --embedded --model logistic', csv],
        [
          'backtest --model logistic --folds 1 --train-days 5 --test-days 3 --label-delay 1d --report backtest.html',
          csv,
        ],
        ['models import --out imported', input('model.txt', lightGbm()), '--like', csv],
        ['explore --out explore.html', csv],
        ['score --bundle model --out scores.csv', csv],
        ['init --out from-file', csv],
        ['init --out from-topic --topic', ownTopic],
        ['labels import', input('labels.csv', 'transactionId,fraud\npublished,true\n')],
        ['dead-letters list'],
        ['export --out history.csv'],
        ['show by-api --json'],
        ['tail --no-follow --json'],
        ['lists show block:card'],
        [`lists remove watched ${BIN}9005`],
        ['rules check', inline],
        ['rules test --out actions.csv --rules', inline, csv],
        ['rules diff', inline],
        ['rules show'],
        ['rules pull --out pulled.yaml'],
        ['rules history'],
        ['models list'],
        ['models show shadow'],
        ['models pull shadow --out pulled'],
        ['models compare'],
        ['entity-key show'],
        [`forget --dry-run --entity card=${CARD}`],
        ['forget --list'],
      ].map(
        ([line, ...more]) =>
          () =>
            succeed(line!, ...more),
      ),
      // What these conclude from so little history does not matter here.
      ...['status', 'doctor', 'report --out report.html'].map((line) => () => run(line)),
    ]);
    await twoAtATime([
      async () => {
        await succeed('models shadow --off');
        await succeed('models promote 2', ...reason);
        await succeed('models rollback');
      },
      () => run('retrain --once --model logistic'),
      () => succeed('dead-letters resend'),
    ]);
    await decided();
    said.run = (await worker.stop()).stderr;
    await succeed('simulate --days 2 --cards 20');
    const listed = await fraudline(['dead-letters', 'list', '--show-records'], { env });
    const newKey = { FRAUDLINE_SECURITY_ENTITY_KEY: `not ${KEY}` };
    expect(await run('entity-key change --yes', [], newKey)).toBe(0);

    const asked = Object.keys(said);
    const commands = commandsOf(createProgram()).filter(
      (name) => !noStack || !/^stack /.test(name),
    );
    expect(
      commands.filter((name) => !asked.some((line) => `${line} `.startsWith(`${name} `))),
      'commands that this test must run too',
    ).toEqual([]);
    const routes = [...routesIn(said['GET /openapi.json']!), ...(await servedRoutes())];
    expect(
      routes.filter((route) => !requests.some((request) => isOf(route, request))),
      'routes that this test must call too',
    ).toEqual([]);

    const places: Record<string, string> = { ...said };
    for (const topic of (await admin.listTopics()).filter((name) => name.startsWith(prefix))) {
      places[topic] = await bytesOf(topic);
    }
    const keys = await redis.keys(`${prefix}:*`);
    const dumps = keys.map(async (key) =>
      (await redis.type(key)) === 'string'
        ? redis.get(key)
        : Object.entries(await redis.hgetall(key)),
    );
    places.redis = [keys, await Promise.all(dumps)].join();
    for (const folder of [cwd, bundle]) {
      for (const name of readdirSync(folder, { recursive: true }) as string[]) {
        if (statSync(join(folder, name)).isFile())
          places[name] = readFileSync(join(folder, name), 'latin1');
      }
    }
    const found = Object.entries(places).flatMap(([place, text]) => {
      const at = text.indexOf(BIN);
      return at < 0 ? [] : [[place, text.slice(Math.max(0, at - 80), at + 40)]];
    });
    expect.soft(found).toEqual([[`${prefix}.transactions`, expect.any(String)]]);

    // Otherwise the search would have had nothing to find.
    for (const topic of ['alerts', 'labels', 'lists', 'history', 'dead-letters', 'repartition']) {
      expect(places[`${prefix}.${topic}`], topic).not.toBe('');
    }
    expect(keys.length).toBeGreaterThan(100);
    expect(said['tail --no-follow --json']).toContain('"card":"••••9001"');
    expect(said['dead-letters resend']).toContain('Sent 1 again');
    expect(said['demo --embedded --model logistic']).toContain('••••');
    expect(listed.stdout).toContain(bad.value.toString('base64'));
  });

  it('a worker with another key exits before it decides anything', async () => {
    const { prefix, env, log, worker, call, decided } = await deploy();
    await call('POST', '/v1/transactions', { id: 'one', time: Date.now(), amount: 1, card: CARD });
    await decided();
    await worker.stop();
    await log.append(`${prefix}.transactions`, 0, [{ key: null, value: Buffer.from('waits') }]);
    const before = await log.committedOffsets(prefix, `${prefix}.transactions`);

    const wrong = { ...env, FRAUDLINE_SECURITY_ENTITY_KEY: `not ${KEY}` };
    expect(await fraudline(['run', '--port', '0'], { env: wrong })).toMatchObject({
      code: 2,
      stderr: expect.stringContaining('every card would look new'),
    });
    expect(await log.committedOffsets(prefix, `${prefix}.transactions`)).toEqual(before);
  });

  it('forget erases a card for good, also after it was killed halfway', { timeout }, async () => {
    const { prefix, cwd, env, settings, log, redis, admin, worker, call, bytesOf, decided } =
      await deploy();
    const history = `${prefix}.history`;
    const names = new FeatureEngine((await smallBundle()).plan).columns.map(({ name }) => name);
    let time = Date.UTC(2024, 0, 1);
    /** Returns the card's payments and frauds, as the decision saw them. */
    const pay = async (id: string, card: string) => {
      await call('POST', '/v1/transactions', {
        id,
        time: (time += HOUR),
        amount: 20,
        card,
        merchant: 'm',
      });
      await decided();
      const { features } = (await readTopic(log, history, 'history')).find(
        (row) => row.transactionId === id,
      );
      return ['card.count.30d', 'card.frauds.30d'].map((name) => features[names.indexOf(name)]);
    };
    const first = await pay('old-1', CARD);
    const fraud = {
      transactionId: 'old-1',
      fraud: true,
      card: CARD,
      transactionTime: time,
      labelledAt: time + 1,
    };
    await call('POST', '/v1/labels', fraud);
    await call('POST', '/v1/lists/block:card', { value: CARD });
    await pay('other-1', OTHER_CARD);
    await pay('other-2', OTHER_CARD);
    expect(await pay('old-2', CARD)).toEqual([first[0]! + 1, 1]);

    const found = { payments: 2, labels: 1, lists: { kept: ['block:card'] } };
    expect(await forget('card', CARD, { settings, dryRun: true })).toMatchObject(found);
    expect(await show('old-1', { settings })).not.toBeNull();

    // It dies at its second write, when it has hidden the payments and done no more.
    const proxy = await startKafkaProxy(brokers);
    const args = ['forget', '--entity', `card=${CARD}`];
    const cutShort = start([...args, '--brokers', proxy.brokers.join()], { env });
    await proxy.interceptNext(Api.Produce, ({ forward }) => forward());
    await proxy.interceptNext(Api.Produce, () => cutShort.stop('SIGKILL').then(() => null));
    expect(await listErasures({ settings })).toMatchObject([{ finished: false }]);
    const again = await fraudline(args, { env });
    expect(again).toMatchObject({ code: 0, stdout: expect.stringMatching(/payments +2\n/) });
    expect(again.stdout).toContain('It stays on block:card');
    expect(again.stdout).toMatch(/history +the erased payments.*retention removes them by 2/);
    expect((await listErasures({ settings })).at(-1)).toMatchObject({
      entity: 'card',
      finished: true,
      payments: 2,
    });
    const nothing = { payments: 0, labels: 0, redisKeys: 0, lists: { removed: ['block:card'] } };
    expect(await forget('card', CARD, { settings, unblock: true })).toMatchObject(nothing);

    expect(await pay('new-1', CARD)).toEqual(first);
    expect(await pay('other-3', OTHER_CARD)).toEqual([first[0]! + 2, 0]);
    expect(worker.output.stderr).not.toContain('STATE_LOST');
    await redis.del(await redis.keys(`${prefix}:*`));
    await expect.poll(() => worker.output.stderr).toContain('Built the state from history');
    expect(await pay('new-2', CARD)).toEqual([first[0]! + 1, 0]);
    expect(await pay('other-4', OTHER_CARD)).toEqual([first[0]! + 3, 0]);

    expect(await show('old-1', { settings })).toBeNull();
    expect(await fraudline(['export', '--out', 'all.csv'], { cwd, env })).toMatchObject({
      code: 0,
    });
    const exported = readFileSync(join(cwd, 'all.csv'), 'utf8');
    expect(exported).toContain('new-1');
    expect(exported).not.toContain('old-');
    const [hash] = (await readTopic(log, history, 'history')).filter(
      (row) => row.transactionId === 'new-1',
    );
    expect(await bytesOf(`${prefix}.control`)).not.toContain(hash.card);

    const eager = {
      'cleanup.policy': 'compact',
      'max.compaction.lag.ms': '100',
      'min.cleanable.dirty.ratio': '0',
    };
    const configEntries = Object.entries(eager).map(([name, value]) => ({ name, value }));
    const resources = [{ type: kafkajs.ConfigResourceTypes.TOPIC, name: history, configEntries }];
    await admin.alterConfigs({ validateOnly: false, resources });
    const oldPayments = async () => {
      // Only a write closes a segment, and only a closed one is compacted.
      for (const partition of [0, 1])
        await log.append(history, partition, [{ key: 'none', value: null }]);
      const rows = await readTopic(log, history, 'history');
      return rows.filter(({ transactionId }) => transactionId.startsWith('old-')).length;
    };
    await expect.poll(oldPayments, { interval: 500, timeout: 120_000 }).toBe(0);
  });
});
