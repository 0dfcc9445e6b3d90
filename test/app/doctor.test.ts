import { expect, it, onTestFinished } from 'vitest';
import { connectKafka } from '../../src/adapters/kafka/kafka-log.js';
import { partitioners } from '../../src/adapters/kafka/partitioners.js';
import { realServers } from '../../src/app/connections.js';
import { registerOutputSchemas } from '../../src/app/doctor/check-schemas.js';
import { doctor } from '../../src/app/doctor/doctor.js';
import { ServerWatch } from '../../src/app/doctor/server-watch.js';
import { checkSettings } from '../../src/config/load-settings.js';
import { topicsOf, type SettingsInput } from '../../src/config/settings.js';
import { DAY } from '../../src/domain/duration.js';
import { ensureInputTopics, ensureOutputTopics } from '../../src/topics/create-topics.js';
import { topicPlan } from '../../src/topics/topic-plan.js';
import { fakeRegistry } from '../adapters/codec/fake-registry.js';
import { openKafka, quietLogger } from '../adapters/kafka/support.js';
import { Api, startKafkaProxy } from '../support/kafka-proxy.js';
import { describeWithServices, uniquePrefix } from '../support/services.js';

const CREATE_TOPICS = 19;
const POLICY_VIOLATION = 44;

describeWithServices('doctor', ({ brokers, redisUrl }) => {
  async function setUp(given: SettingsInput = {}) {
    const settings = checkSettings({
      brokers,
      redis: redisUrl,
      prefix: uniquePrefix(),
      logLevel: 'silent',
      records: { formats: { transactions: 'json' } },
      worker: { topicRefresh: '20ms' },
      ...given,
    });
    const log = await openKafka(brokers);
    const admin = await realServers.openAdmin(checkSettings({ brokers }), quietLogger());
    onTestFinished(() => admin.close());
    const said = async (area: string) =>
      (await doctor({ settings })).findings
        .filter((finding) => finding.area === area && finding.level !== 'ok')
        .map(({ level, message, cure = '' }) => `${level}: ${message} ${cure}`);
    return { settings, log, admin, said, topics: topicsOf(settings) };
  }

  it('finds no problem on new servers, and creates nothing', async () => {
    const { settings, log } = await setUp();
    const { findings, topics } = await doctor({ settings });
    expect(findings.filter(({ level }) => level !== 'ok')).toEqual([]);
    expect(topics.length).toBeGreaterThanOrEqual(6);
    for (const { name } of topics) expect(await log.partitionCount(name)).toBe(0);
  });

  it('says what to ask for, of topics that were made wrongly', async () => {
    const { log, topics, said } = await setUp();
    await log.ensureTopics([
      { name: topics.transactions, partitions: 1, config: { 'cleanup.policy': 'compact' } },
      { name: topics.history, partitions: 1, config: { 'cleanup.policy': 'compact,delete' } },
      { name: topics.control, partitions: 1, config: {} },
    ]);
    expect(await said('topics')).toEqual([
      expect.stringMatching(/^problem: .*transactions .*last record.*cleanup.policy=delete/),
      expect.stringMatching(/^problem: .*history keeps 7 days.*retention.ms=\d+/),
      expect.stringMatching(/^problem: .*control .*will be deleted.*cleanup.policy=compact/),
    ]);
  });

  it("has a worker report such a topic, and raise history's retention for a new model", async () => {
    const { settings, log, admin, topics } = await setUp();
    await ensureInputTopics(log, topics, 1);
    await ensureOutputTopics(log, topics, 1, 10 * DAY);
    await log.ensureTopics([{ name: topics.control, partitions: 1, config: {} }]);
    const logger = quietLogger();
    const watch = (await ServerWatch.start(realServers, settings, 'worker', logger))!;
    onTestFinished(() => watch.close());
    const now = { retention: DAY, problems: -1 };
    void watch.follow(
      () => now.retention,
      (count) => (now.problems = count),
    );
    const kept = async () =>
      Number((await admin.describeTopic(topics.history)).config!['retention.ms']);

    await expect.poll(() => now.problems).toBe(1);
    expect(await kept()).toBe(10 * DAY);
    now.retention = 90 * DAY;
    await expect.poll(kept).toBe(90 * DAY);
    expect(logger.error.mock.calls).toEqual([
      [{ area: 'topics' }, expect.stringContaining(topics.control)],
    ]);
  });

  type Shape = (card: string, row: number) => { key: string; value: object; partitioner?: 'crc32' };
  it.each<[string, Shape, RegExp | null]>([
    ['sound ones', (card) => ({ key: card, value: { card } }), null],
    [
      'a renamed card',
      (card) => ({ key: card, value: { pan_token: card } }),
      /^problem: 60 of 60 .* no card/,
    ],
    [
      'another key',
      (card, row) => ({ key: `p${row}`, value: { card } }),
      /^problem: .*several partitions/,
    ],
    [
      'another partitioner',
      (card) => ({ key: card, value: { card }, partitioner: 'crc32' }),
      /partitioner: crc32/,
    ],
    [
      'bad amounts',
      (card) => ({ key: card, value: { card, amount: 'much' } }),
      /^problem: 60 of 60 .*dead letters/,
    ],
  ])('samples the records: %s', async (_, shape, words) => {
    const { log, topics, said } = await setUp({
      fields: { entities: { card: 'card' }, numbers: {}, categories: {} },
    });
    await log.ensureTopics([{ name: topics.transactions, partitions: 2, config: {} }]);
    const records = [[], []] as { key: string; value: Buffer }[][];
    for (let row = 0; row < 60; row++) {
      const { key, value, partitioner = 'murmur2' } = shape(`card-${row % 12}`, row);
      const payment = { id: `p${row}`, time: '2024-01-01T00:00:00Z', amount: 1, ...value };
      records[partitioners[partitioner](Buffer.from(key), 2)]!.push({
        key,
        value: Buffer.from(JSON.stringify(payment)),
      });
    }
    for (const [at, each] of records.entries()) await log.append(topics.transactions, at, each);
    expect(await said('records')).toEqual(words ? [expect.stringMatching(words)] : []);
  });

  it('names a subject that refuses our schema, which also stops a worker at its start', async () => {
    const registry = await fakeRegistry();
    const { settings, topics, said } = await setUp({
      registry: registry.url,
      security: { registry: { token: 'a-token' } },
    });
    registry.incompatible.push(`${topics.alerts}-value`);
    expect(await said('registry')).toContainEqual(
      expect.stringMatching(/^problem: .*alerts-value.*alert.avsc/),
    );
    expect([registry.subjects, registry.requests[0]!.authorization]).toEqual([
      [],
      'Bearer a-token',
    ]);
    await expect(registerOutputSchemas(settings, quietLogger())).rejects.toThrow(
      /alerts-value.*409/,
    );
  });

  async function brokerThatOffers(newest: Record<number, number>) {
    const proxy = await startKafkaProxy(brokers);
    proxy.intercept(Api.ApiVersions, async ({ forward }) => {
      const answer = (await forward())!;
      for (let i = 0, at = 10; i < answer.readInt32BE(6); i++, at += 6) {
        const version = newest[answer.readInt16BE(at)];
        if (version !== undefined) answer.writeInt16BE(version, at + 4);
      }
      return answer;
    });
    return proxy.brokers;
  }

  it('says that a broker is too old, and for what', async () => {
    const old = await brokerThatOffers({ [Api.Metadata]: 5, [Api.Fetch]: 6 });
    await expect(openKafka(old)).rejects.toMatchObject({
      code: 'REFUSED',
      message: expect.stringMatching(/too old.*Metadata v5.*Fetch v6.*Kafka 2\.\d/),
    });
    const { said } = await setUp({ brokers: await brokerThatOffers({ [Api.TxnOffsetCommit]: 2 }) });
    expect(await said('kafka')).toEqual([
      expect.stringMatching(/too old for exactly-once.*at-least-once/),
    ]);
  });

  it('names idempotent writes where a broker has none, for at-least-once delivery too', async () => {
    const without = await brokerThatOffers({ [Api.InitProducerId]: -1 });
    const { said } = await setUp({ brokers: without, delivery: 'at-least-once' });
    expect(await said('kafka')).toEqual([expect.stringMatching(/too old for idempotent writes/)]);
  });

  it('leaves replicas to the broker, gives way on a config it can spare, and quotes a policy', async () => {
    const proxy = await startKafkaProxy(brokers);
    const replicas = new Set<number>();
    proxy.intercept(CREATE_TOPICS, ({ request, forward }) => {
      const nameAt = 14 + request.readInt16BE(8);
      const name = request.subarray(nameAt, nameAt + 2 + request.readInt16BE(nameAt));
      replicas.add(request.readInt16BE(nameAt + name.length + 4));
      let words: string;
      if (request.includes('min.compaction.lag.ms')) words = 'min.compaction.lag.ms cannot be set';
      else if (name.includes('alerts')) words = 'Names must start with the team.';
      else if (!request.includes('remote.storage.enable'))
        words = 'Remote log storage is unsupported for the compacted topics';
      else return forward();
      const head = Buffer.from([...request.subarray(4, 8), 0, 0, 0, 0, 0, 0, 0, 1]);
      return Buffer.concat([
        head,
        name,
        Buffer.of(0, POLICY_VIOLATION, 0, words.length),
        Buffer.from(words),
      ]);
    });
    const { topics, admin } = await setUp();
    const log = await connectKafka({ brokers: proxy.brokers, logger: quietLogger() });
    onTestFinished(() => log.close());
    const { control, alerts } = topicPlan(topics);

    await log.ensureTopics([control]);
    expect((await admin.describeTopic(control.name)).config).toMatchObject({
      'cleanup.policy': 'compact',
      'min.compaction.lag.ms': '0',
    });
    await expect(log.ensureTopics([alerts])).rejects.toThrow('Names must start with the team');
    expect([...replicas]).toEqual([-1]);
  });
});
