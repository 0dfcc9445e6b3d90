import { once } from 'node:events';
import net from 'node:net';
import kafkajs from 'kafkajs';
import { describe, expect, it, onTestFinished } from 'vitest';
import { describeWithServices, uniquePrefix } from '../../support/services.js';
import {
  faultyNetwork,
  join,
  newTopic,
  openKafka,
  quietLogger,
  readAll,
  recordsOf,
  textsOf,
} from './support.js';

describe('connecting to Kafka', () => {
  async function listen(onConnection: (socket: net.Socket) => void) {
    const server = net.createServer(onConnection).listen(0, '127.0.0.1');
    onTestFinished(() => void server.close());
    await once(server, 'listening');
    return { server, address: `127.0.0.1:${(server.address() as net.AddressInfo).port}` };
  }
  const naming = (code: string, text: string) => ({ code, message: expect.stringContaining(text) });

  it.each(['kafka', 'kafka:', 'kafka:99999', 'http://kafka:9092'])('rejects %s', async (bad) => {
    await expect(openKafka([bad])).rejects.toMatchObject(naming('BAD_CONFIG', bad));
  });

  it('names an address where nothing listens', async () => {
    const { server, address } = await listen(() => {});
    await once(server.close(), 'close');
    await expect(openKafka([address])).rejects.toMatchObject(naming('UNAVAILABLE', address));
  });

  it.each([
    ['hangs up', (socket: net.Socket) => socket.resume().end('HTTP/1.1 400 Bad Request\r\n\r\n')],
    ['never answers', (socket: net.Socket) => socket.resume()],
  ])('names a server that %s', async (_, behave) => {
    const { address } = await listen(behave);
    await expect(openKafka([address])).rejects.toMatchObject(naming('UNAVAILABLE', address));
  });
});

describeWithServices('Kafka', ({ brokers }) => {
  const peer = new kafkajs.Kafka({
    brokers,
    logLevel: kafkajs.logLevel.NOTHING,
    retry: { initialRetryTime: 20, maxRetryTime: 500, retries: 30 },
  });
  async function connected<Client extends kafkajs.Producer | kafkajs.Admin>(client: Client) {
    await client.connect();
    onTestFinished(() => client.disconnect());
    return client;
  }
  const producer = (options = {}) =>
    connected(
      peer.producer({ createPartitioner: kafkajs.Partitioners.DefaultPartitioner, ...options }),
    );

  it("reads another client's gzipped records, with their own timestamps", async () => {
    const log = await openKafka(brokers);
    const topic = await newTopic(log);
    const times = [Date.now(), Date.now() - 2 ** 35];
    const messages = times.map((time) => ({ value: 'zipped', timestamp: String(time) }));
    await (await producer()).send({ topic, messages, compression: kafkajs.CompressionTypes.GZIP });

    expect(await readAll(log, topic)).toMatchObject(
      times.map((timestamp) => ({ value: Buffer.from('zipped'), timestamp })),
    );
  });

  //  outer   begins ─────────────────────────── aborts
  //  inner            begins ── aborts                      listed first by the broker
  //  good                                commits
  it('hides open transactions, and aborted ones that interleave', async () => {
    const log = await openKafka(brokers);
    const topic = await newTopic(log);
    const begin = async (value: string) => {
      const transaction = await (await producer({ transactionalId: uniquePrefix() })).transaction();
      await transaction.send({ topic, messages: [{ value }] });
      return transaction;
    };
    const outer = await begin('outer');
    await (await begin('inner')).abort();
    await (await begin('good')).commit();

    expect(await log.reader(topic, 0).fetch(0, 0)).toEqual({ records: [], next: 0, end: 0 });
    expect((await log.endOffsets(topic))[0]).toBeGreaterThanOrEqual(3);
    await outer.abort();
    expect(textsOf(await readAll(log, topic))).toEqual(['good']);
  });

  it('reads from the oldest record once earlier ones are removed', async () => {
    const log = await openKafka(brokers);
    const topic = await newTopic(log);
    await log.append(topic, 0, recordsOf('a', 'b', 'c'));
    const admin = await connected(peer.admin());
    await admin.fetchTopicOffsets(topic); // kafkajs needs the topic's leaders to be loaded.
    await admin.deleteTopicRecords({ topic, partitions: [{ partition: 0, offset: '2' }] });

    expect(textsOf(await readAll(log, topic))).toEqual(['c']);
  });

  it('never commits the half that a failed transaction left', async () => {
    const log = await openKafka(brokers);
    const [topic, group] = [await newTopic(log), uniquePrefix()];
    const writer = await log.takeOver(group, topic, 0);
    const records = recordsOf('half', 'x'.repeat(2 << 20));

    await expect(writer.commit([{ topic, records }], 1)).rejects.toMatchObject({ code: 'REFUSED' });
    await expect(writer.commit([], 2)).rejects.toMatchObject({ code: 'REFUSED' });
    expect((await log.takeOver(group, topic, 0)).committedOffset).toBe(0);
    expect(await readAll(log, topic)).toEqual([]);
  });

  it('says why a topic cannot be created', async () => {
    const log = await openKafka(brokers);
    await expect(newTopic(log, 1, { 'cleanup.policy': 'never' })).rejects.toMatchObject({
      code: 'REFUSED',
      message: expect.stringMatching(/create topic test-.*Configuration is invalid/),
    });
  });

  const apiKeys = { Produce: 0, AddPartitionsToTxn: 24, EndTxn: 26, TxnOffsetCommit: 28 };
  it.each(Object.entries(apiKeys))('commits once when %s goes unanswered', async (_, apiKey) => {
    const network = faultyNetwork();
    const log = await openKafka(brokers);
    const [topic, group] = [await newTopic(log), uniquePrefix()];
    const writer = await log.takeOver(group, topic, 0);

    network.loseNextAnswer(apiKey);
    const outputs = [{ topic, records: recordsOf('once') }];
    const outcome = await writer.commit(outputs, 1).catch((error) => error.code);
    // Only records are numbered, so that a late copy can be told from the next transaction's.
    expect(outcome).toEqual(apiKey === apiKeys.Produce ? [0] : 'UNAVAILABLE');
    const next = await log.takeOver(group, topic, 0);
    if (next.committedOffset === 0) await next.commit(outputs, 1);

    expect(network.hasLostIt()).toBe(true);
    expect(textsOf(await readAll(log, topic))).toEqual(['once']);
    expect((await log.takeOver(group, topic, 0)).committedOffset).toBe(1);
  });

  it('reports an outage, then resumes and rejoins by itself', async () => {
    const network = faultyNetwork();
    const logger = quietLogger();
    const log = await openKafka(brokers, logger, 6000);
    const topic = await newTopic(log);
    const reader = log.reader(topic, 0);
    const group = uniquePrefix();
    const member = join(log, group, topic);
    await log.append(topic, 0, recordsOf('before'));
    await expect.poll(member.share).toEqual([0]);

    network.goDown();
    const failures = [reader.fetch(0, 0), log.append(topic, 0, recordsOf('refused'))];
    const codes = await Promise.all(failures.map((call) => call.catch((error) => error.code)));
    expect(codes).toEqual(['UNAVAILABLE', 'UNAVAILABLE']);
    network.comeBack();

    await log.append(topic, 0, recordsOf('after'));
    expect(textsOf((await reader.fetch(0, 0)).records)).toEqual(['before', 'after']);
    join(log, group, topic);
    await expect.poll(() => member.heard.length).toBeGreaterThan(1);
  });

  it('leaves no member and no connection behind, even when it leaves while joining', async () => {
    const admin = await connected(peer.admin());
    const log = await openKafka(brokers);
    const [topic, group] = [await newTopic(log), uniquePrefix()];
    const members = async () => (await admin.describeGroups([group])).groups[0].members;
    await admin.fetchOffsets({ groupId: group, topics: [topic] });

    const network = faultyNetwork();
    await log.takeOver(group, topic, 0);
    await log.reader(topic, 0).fetch(0, 0);
    const first = join(log, group, topic);
    await expect.poll(first.share).toEqual([0]);
    const second = join(log, group, topic);
    await expect.poll(members, { interval: 5 }).toHaveLength(2);
    await Promise.all([first.leave(), second.leave()]);
    await log.close();

    expect(await members()).toEqual([]);
    await expect.poll(network.openSockets).toBe(0);
  });
});
