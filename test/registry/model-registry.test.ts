import { randomBytes } from 'node:crypto';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { FraudlineError } from '../../src/domain/errors.js';
import type { NewRecord } from '../../src/ports/message-log.js';
import { findVersion } from '../../src/registry/find-version.js';
import { requireSameKey } from '../../src/engine/shadow-features.js';
import { ModelRegistry, type ControlState } from '../../src/registry/model-registry.js';
import type { TopicClient } from '../../src/topics/topic-client.js';
import { openKafka, readAll } from '../adapters/kafka/support.js';
import { describeWithServices, uniquePrefix } from '../support/services.js';
import { attempt, bundleNumber, channelOn, padded } from './support.js';

const pushed = { origin: 'push' as const };
const [one, two, three] = [await bundleNumber(1), await bundleNumber(2), await bundleNumber(3)];
const otherFeatures = await bundleNumber(4, { labelDelay: '3d' });
const large = padded(two, randomBytes(1_200_000).toString('base64'));

async function holding(...bundles: (typeof one)[]) {
  const client = channelOn();
  const registry = new ModelRegistry(client);
  for (const bundle of bundles) await registry.push(bundle, pushed);
  return { client, registry };
}

const recordsIn = ({ log, topics }: TopicClient) => readAll(log, topics.control);

async function registryOf(records: NewRecord[]) {
  const { client, registry } = await holding();
  await registry.ensureTopic();
  await client.log.append(client.topics.control, 0, records);
  return registry;
}

function watched(registry: ModelRegistry) {
  const states: ControlState[] = [];
  const subscription = registry.watch().subscribe((state) => states.push(state));
  onTestFinished(() => subscription.unsubscribe());
  return states;
}

describe('versions', () => {
  it('are none, and no topic is made, until the first push', async () => {
    const { client, registry } = await holding();
    expect(await registry.read()).toMatchObject({ versions: [], live: null, rules: null });
    expect(await client.log.partitionCount(client.topics.control)).toBe(0);
  });

  it('keep their number and lineage when pushed again', async () => {
    const { client, registry } = await holding(one);
    const lineage = { origin: 'retrain' as const, parent: one.id, figures: { a: 1 }, reason: 'r' };
    const version = await registry.push(two, lineage);
    expect(version).toMatchObject({ ...lineage, number: 2, model: two.id, trainedThrough: 2 });
    const before = await recordsIn(client);
    expect(await registry.push(two, pushed)).toEqual(version);
    expect(await recordsIn(client)).toHaveLength(before.length);
  });

  it('get different numbers when two writers race', async () => {
    const { client } = await holding(one);
    const racing = [two, three].map((bundle) => new ModelRegistry(client).push(bundle, pushed));
    const versions = await Promise.all(racing);
    expect(versions.map(({ number }) => number)).toEqual([2, 3]);
    expect((await new ModelRegistry(client).read()).versions.slice(1)).toEqual(versions);
  });

  it('are found by number, id or alias, but never by a guess', async () => {
    const { registry } = await holding(one, two);
    await registry.promote(two.id);
    const state = await registry.read();
    for (const name of ['2', two.id, two.id.slice(0, 4), 'live']) {
      expect(findVersion(state, name).model).toBe(two.id);
    }
    for (const name of ['3', '', 'shadow', two.id.slice(0, 3)]) {
      expect(() => findVersion(state, name)).toThrow('There is no model');
    }
    const versions = state.versions.map((each) => ({ ...each, model: `abcd${each.number}` }));
    expect(() => findVersion({ ...state, versions }, 'abcd')).toThrow('versions 1, 2');
  });
});

describe('aliases', () => {
  it('roll back through each earlier live model, and no further', async () => {
    const { registry } = await holding(one, two, three);
    for (const { id } of [one, three, three, two]) await registry.promote(id);
    expect((await registry.rollback()).model).toBe(three.id);
    expect((await registry.rollback()).model).toBe(one.id);
    await expect(registry.rollback()).rejects.toThrow('no earlier live model');
    expect((await registry.read()).live).toBe(one.id);
  });

  it("refuse an unknown model, and a shadow that cannot score the live one's features", async () => {
    const { registry } = await holding(one, otherFeatures);
    await expect(registry.promote(two.id)).rejects.toThrow(`holds no model ${two.id}`);
    await expect(registry.shadow(one.id)).rejects.toThrow('No model is live');
    await registry.promote(one.id);
    await expect(registry.shadow(one.id)).rejects.toThrow('is live');
    await registry.shadow(otherFeatures.id);
    const fields = { ...one.plan.fields, entities: { merchant: 'merchant', card: 'card' } };
    const otherKey = { ...two, plan: { ...two.plan, fields } };
    expect(() => requireSameKey(otherKey, one)).toThrow('is keyed by "merchant"');
  });

  it('keep the shadow through a promotion, unless it goes live', async () => {
    const { registry } = await holding(one, two, three, otherFeatures);
    const shadowAfter = async (promoted: string) => {
      await registry.promote(one.id);
      await registry.shadow(two.id);
      await registry.promote(promoted);
      return (await registry.read()).shadow;
    };
    expect(await shadowAfter(three.id)).toBe(two.id);
    expect(await shadowAfter(two.id)).toBeNull();
    expect(await shadowAfter(otherFeatures.id)).toBe(two.id);
  });
});

describe('the topic', () => {
  it('is usable wherever its writer died', async () => {
    const { client, registry } = await holding(one);
    await registry.promote(one.id);
    await registry.push(large, pushed);
    await registry.promote(large.id);
    const records = await recordsIn(client);
    expect(records.length).toBeGreaterThan(7);
    for (let written = 0; written < records.length; written++) {
      const survivor = await registryOf(records.slice(0, written));
      const { versions, live, bundle } = await survivor.read();
      for (const { model } of versions) expect((await bundle(model)).id).toBe(model);
      expect(live).toBe(written < 3 ? null : one.id);
      await survivor.push(large, pushed);
      await survivor.promote(large.id);
    }
  });

  it('says the same once compacted', async () => {
    const { client, registry } = await holding(one, two, three);
    for (const { id } of [one, two, three]) await registry.promote(id, 'better');
    await registry.rollback();
    await registry.shadow(one.id);
    for (const text of ['old', 'new']) await registry.pushRules(text);
    for (let at = 0; at < 60; at++) await registry.recordAttempt({ ...attempt, at });
    const records = await recordsIn(client);
    const kept = records.filter(
      ({ key }, at) => !records.slice(at + 1).some((r) => r.key!.equals(key!)),
    );
    const state = await (await registryOf(kept)).read();
    expect({ ...state, bundle: null }).toEqual({ ...(await registry.read()), bundle: null });
    expect(state).toMatchObject({ live: two.id, shadow: one.id, rules: 'new' });
    expect(state.attempts).toHaveLength(50);
    expect(state.attempts.at(-1)).toEqual({ ...attempt, at: 59 });
  });

  it.each([
    ['incomplete', () => null],
    ['damaged', (value: Buffer) => Buffer.from(value).fill(7, 1000, 1100)],
  ])('refuses a bundle that is %s, until it is pushed again', async (problem, spoil) => {
    const records = await recordsIn((await holding(large)).client);
    records[1] = { ...records[1]!, value: spoil(records[1]!.value!) };
    const registry = await registryOf(records);
    const refusal = { code: 'BAD_BUNDLE', message: expect.stringContaining(problem) };
    await expect(registry.promote(large.id)).rejects.toMatchObject(refusal);
    expect(await registry.push(large, pushed)).toMatchObject({ number: 1 });
    expect((await (await registry.read()).bundle(large.id)).json === large.json).toBe(true);
  });

  it('refuses rules that no message would hold', async () => {
    const { registry } = await holding();
    const text = randomBytes(1_100_000).toString('base64');
    await expect(registry.pushRules(text)).rejects.toThrow('Shorten their lists');
  });
});

it('is watched from its end on, past an outage and unreadable records', async () => {
  const { client, registry } = await holding(one, two);
  const { log, topics, logger } = client;
  await registry.promote(two.id);
  await registry.promote(one.id);
  const [live] = (await recordsIn(client)).slice(-1);
  const reader = log.reader.bind(log);
  const fetch = () => Promise.reject(new FraudlineError('UNAVAILABLE', 'Kafka is down.'));
  vi.spyOn(log, 'reader')
    .mockImplementationOnce(reader)
    .mockImplementationOnce((...place) => ({ ...reader(...place), fetch }));

  const states = watched(registry);
  await expect.poll(() => logger.warn.mock.calls).toEqual([[expect.anything(), 'Kafka is down.']]);
  const fromLaterRelease = Buffer.from(live!.value!).fill(4, 10, 11);
  const unreadable = [Buffer.from('hello'), fromLaterRelease].map((value) => ({ ...live!, value }));
  await log.append(topics.control, 0, unreadable);
  await expect.poll(() => logger.warn.mock.calls.length).toBe(3);
  await registry.rollback();
  await expect.poll(() => states.map(({ live }) => live)).toEqual([one.id, two.id]);
});

describeWithServices('on Kafka', ({ brokers }) => {
  it('takes a bundle larger than a message, from the newest writer only', async () => {
    const prefix = uniquePrefix();
    const client = channelOn(await openKafka(brokers), prefix);
    const reader = new ModelRegistry(client);
    await reader.ensureTopic();
    const states = watched(reader);
    const takeOver = async () =>
      new ModelRegistry(client, await client.log.takeOver(prefix, client.topics.control, 0));

    const fenced = await takeOver();
    await fenced.push(one, pushed);
    const current = await takeOver();
    await current.push(large, pushed);
    await current.promote(large.id);
    await expect(fenced.promote(one.id)).rejects.toMatchObject({ code: 'FENCED' });

    await expect.poll(() => states.at(-1)?.live).toBe(large.id);
    expect((await states.at(-1)!.bundle(large.id)).json === large.json).toBe(true);
    expect((await reader.read()).liveHistory).toHaveLength(1);
  });
});
