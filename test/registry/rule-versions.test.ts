import { gunzipSync, gzipSync } from 'node:zlib';
import { expect, it, vi } from 'vitest';
import { FraudlineError } from '../../src/domain/errors.js';
import { ListFeed } from '../../src/registry/list-feed.js';
import { ModelRegistry } from '../../src/registry/model-registry.js';
import { rulesBefore, rulesText } from '../../src/registry/rule-versions.js';
import { readToEnd } from '../../src/topics/reading.js';
import { channelOn } from './support.js';

type Client = ReturnType<typeof channelOn>;

async function pushAsRelease(client: Client, text: string) {
  await new ModelRegistry(client).ensureTopic();
  const [value] = await client.codec.encodeControl([{ kind: 'Rules', bytes: gzipSync(text) }]);
  await client.log.append(client.topics.control, 0, [{ key: 'rules', value: value! }]);
}

async function recordsOf({ log, topics }: Client) {
  const all = [];
  for await (const records of readToEnd(log, { topic: topics.control, partition: 0, offset: 0 }))
    all.push(...records);
  return all;
}

const versionsOf = async (client: Client) =>
  (await new ModelRegistry(client).read()).ruleSets.map((each) => [
    each.number,
    rulesText(each),
    each.legacy,
  ]);

it('numbers what release 0.1 pushes among its own versions, and says the same once compacted', async () => {
  const client = channelOn();
  await pushAsRelease(client, 'old');
  await new ModelRegistry(client).pushRules('new', { legacyText: 'part of new' });
  const forRelease = client.codec.decodeControl((await recordsOf(client)).at(-1)!.value!);
  expect(gunzipSync((forRelease as { bytes: Buffer }).bytes).toString()).toBe('part of new');
  expect(await versionsOf(client)).toEqual([
    [1, 'old', true],
    [2, 'new', false],
  ]);

  await pushAsRelease(client, 'old again');
  const records = await recordsOf(client);
  const latest = records.filter(
    (record) => record === records.findLast(({ key }) => key!.equals(record.key!)),
  );
  const compacted = channelOn();
  await new ModelRegistry(compacted).ensureTopic();
  await compacted.log.append(compacted.topics.control, 0, latest);
  expect((await versionsOf(client)).at(-1)).toEqual([3, 'old again', true]);
  expect(await versionsOf(compacted)).toEqual(await versionsOf(client));
});

it('goes back one push with each rollback', async () => {
  const registry = new ModelRegistry(channelOn());
  for (const text of ['a', 'b', 'c']) await registry.pushRules(text);
  for (const text of ['b', 'a']) {
    const before = rulesBefore((await registry.read()).ruleSets);
    expect(rulesText(before)).toBe(text);
    await registry.pushRules(text, { restores: before.number });
  }
});

it('goes on without list entries where their topic cannot be made, and says so once', async () => {
  const client = channelOn();
  const warn = vi.spyOn(client.logger, 'warn');
  vi.spyOn(client.log, 'ensureTopics').mockRejectedValue(
    new FraudlineError('REFUSED', 'No right.'),
  );
  const feed = new ListFeed(client, null);
  expect([await feed.open(), await feed.open()]).toEqual([false, false]);
  expect(warn.mock.calls).toEqual([
    [expect.anything(), expect.stringMatching('without list entries')],
  ]);
});
