import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it, onTestFinished, vi } from 'vitest';
import { MemoryLog } from '../../src/adapters/memory/memory-log.js';
import { MemoryStore } from '../../src/adapters/memory/memory-store.js';
import { realServers } from '../../src/app/connections.js';
import { exportHistory } from '../../src/app/export-history.js';
import { addToList, importList, removeFromList, showList, showLists } from '../../src/app/lists.js';
import { compareRules, rulesHistory, showRules } from '../../src/app/rule-versions.js';
import { checkRules, pushRules, rollBackRules } from '../../src/app/rules.js';
import { score } from '../../src/app/score.js';
import { testRules } from '../../src/app/test-rules.js';
import type { SettingsInput } from '../../src/config/settings.js';
import { sliceBatch } from '../../src/domain/batch.js';
import { ACTIONS } from '../../src/domain/decision.js';
import { sealBundle } from '../../src/models/bundle.js';
import { readToEnd } from '../../src/topics/reading.js';
import { payment, serve, TOKEN } from '../server/serve.js';
import { simulatedCsv, trainedBundle } from '../support/cli.js';
import {
  datasetOf,
  batchOf,
  smallBundle,
  smallDataset,
  transactionsOf,
} from '../support/samples.js';
import { scratchFolder } from '../support/scratch.js';

const bundle = await smallBundle();
const all = await transactionsOf(smallDataset(2));
const ADMIN = 'an-admin-token-for-tests';
const KEYED = { security: { entityKey: 'a-key-that-is-long-enough-for-these-tests' } };

function fileOf(text: string, name = 'rules.yaml') {
  const path = join(scratchFolder(), name);
  writeFileSync(path, text);
  return path;
}

/** A worker, and commands that reach the same topics. */
async function system(given: SettingsInput = {}) {
  const [log, store] = [new MemoryLog(), new MemoryStore()];
  vi.spyOn(log, 'close').mockResolvedValue();
  const connect = vi.spyOn(realServers, 'connectLog').mockResolvedValue(log);
  onTestFinished(() => connect.mockRestore());
  const settings: SettingsInput = { logLevel: 'silent', ...given };
  const backend = { connectLog: async () => log, connectStore: async () => store };
  const serving = await serve(bundle, { settings, backend });
  let sent = 0;
  return {
    ...serving,
    log,
    settings,
    async push(text: string, reason?: string) {
      const pushed = await pushRules(fileOf(text), { settings, reason, by: 'ann' });
      await expect
        .poll(() => serving.worker.context.engine.ruleSet?.file.version)
        .toBe(pushed.version);
      return pushed;
    },
    async decide(changes: object) {
      const headers: Record<string, string> = given.server?.token
        ? { authorization: `Bearer ${TOKEN}` }
        : {};
      return (await serving.post('/v1/decide', payment({ id: `p${sent++}`, ...changes }), headers))
        .body;
    },
    async feed(from: number, to: number) {
      await serving.publisher.sendTransactions(sliceBatch(all, from, to));
      await serving.settled();
    },
  };
}

it('shows what a push changes, traces decisions to it, and rolls back to the same bytes', async () => {
  const { settings, push, decide } = await system();
  const first =
    '# Why we block these\r\nrules:\n  - { name: big, when: tx.amount > 20, tags: [3ds] } # agreed\n';
  await push(first, 'the first');
  expect(await decide({})).toMatchObject({
    action: 'review',
    rules: ['big'],
    tags: ['3ds'],
    ruleSet: 1,
  });
  expect((await push('block: { card: [c1] }')).changes).toMatchObject([
    { change: 'removed', name: 'big' },
    { change: 'added', name: 'block:card' },
  ]);
  expect(await push('block: { card: [c1] }')).toMatchObject({ version: 2, isNew: false });

  expect(await rollBackRules({ settings })).toMatchObject({ version: 3, restores: 1 });
  expect((await showRules('live', { settings })).text).toBe(first);
  expect(await compareRules('1', 'live', { settings })).toEqual([]);
  expect(await rulesHistory({ settings })).toMatchObject([
    { number: 1, pushedBy: 'ann', reason: 'the first', live: false },
    { number: 2 },
    { number: 3, live: true },
  ]);
  await expect(rollBackRules({ settings })).rejects.toThrow('no earlier rules');
});

it('refuses at check what a push would: failing tests, bad patterns and long lists', async () => {
  const check = (text: string) => checkRules(fileOf(text));
  await expect(check('tests: [{ name: t, payments: [{ expect: block }] }]')).rejects.toThrow(
    'expected block',
  );
  await expect(check(`rules: [{ name: r, when: 'tx.card.matches("(")' }]`)).rejects.toThrow(
    'not RE2',
  );
  const cards = Array.from({ length: 200_000 }, (_, at) => 4e15 + at);
  await expect(check(`block: { card: [${cards}] }`)).rejects.toThrow('lists import');
});

it('holds an alert budget through a promotion, and says how the rate moves without one', async () => {
  const { push, feed, registry, worker, decided } = await system();
  await feed(0, 3000);
  const { plan, trainedThrough, model } = bundle;
  const other = sealBundle({
    plan,
    trainedThrough,
    model: { ...model, threshold: { ...model.threshold, score: 0 } },
  });
  await registry.push(other, { origin: 'push' });
  await registry.promote(other.id);
  expect((await registry.promotionNotes(bundle.id))[0]).toMatch(
    /threshold goes from .* to 0, .* to 100% of recent payments/,
  );

  const { thresholds, warnings } = await push('thresholds: { review: 1% }');
  const scores = decided.flatMap((batch) => [...batch.scores]);
  expect(warnings).toEqual([]);
  expect(Math.abs(scores.filter((each) => each >= thresholds.review!).length - 30)).toBeLessThan(4);
  await registry.rollback();
  await expect.poll(() => worker.context.engine.bundle.id).toBe(bundle.id);
  expect(worker.context.engine.thresholds.review).toBeCloseTo(thresholds.review!, 5);
});

it('keeps list entries as hashes, apart from pushes, until they are removed or end', async () => {
  const { settings, push, decide, log, worker } = await system({
    ...KEYED,
    fields: { entities: ['card', 'merchant', 'ip'] },
  });
  const card = '4111111111111111';
  const becomes = (changes: object, action: string) =>
    expect.poll(async () => (await decide(changes)).action).toBe(action);
  await push('thresholds: { review: 1 }');
  await addToList('block:card', [card], { settings, note: 'stolen' });
  await importList('block:ip', fileOf('value,ttl,note\n10.1.2.3/8,1d,botnet\n', 'ips.csv'), {
    settings,
  });
  await becomes({ card }, 'block');
  await becomes({ ip: '10.9.9.9' }, 'block');
  await push('thresholds: { review: 1, block: 1 }');
  expect(await decide({ card })).toMatchObject({ rules: ['block:card'] });
  expect((await showList('block:card', { settings, value: card })).entries).toMatchObject([
    { hashed: true, note: 'stolen' },
  ]);
  expect((await showList('block:ip', { settings, value: '10.0.0.1' })).entries).toMatchObject([
    { value: '10.0.0.0/8' },
  ]);

  expect(await removeFromList('block:card', [card, 'other'], { settings })).toMatchObject({
    removed: 1,
  });
  await becomes({ card }, 'allow');
  await addToList('block:ip', ['10.0.0.0/8'], { settings, ttl: '50ms' });
  await becomes({ ip: '10.9.9.9' }, 'allow');
  expect(await showLists({ settings })).toEqual([]);
  for await (const records of readToEnd(log, {
    topic: worker.context.topics.lists,
    partition: 0,
    offset: 0,
  })) {
    expect(records.map(({ key, value }) => `${key}${value}`).join()).not.toContain(card);
  }
  await expect(addToList('block:devise', ['d'], { settings })).rejects.toThrow(
    'card, merchant, ip',
  );
  await expect(
    importList('l', fileOf('a\n\n10.0.0.0/33\n', 'l.txt'), { settings }),
  ).rejects.toThrow('line 3');
});

it('changes lists over HTTP for the admin token alone', async () => {
  const { url, post, decide } = await system({ server: { token: TOKEN, adminToken: ADMIN } });
  const admin = { authorization: `Bearer ${ADMIN}` };
  const path = '/v1/lists/block:merchant';
  expect((await post(path, { value: 'm' }, { authorization: `Bearer ${TOKEN}` })).status).toBe(401);
  expect((await post('/v1/score', payment(), admin)).status).toBe(401);
  for (const bad of [
    { value: 4111 },
    { value: 'm', ttl: 'soon' },
    [{ value: 'm' }, { value: '*' }],
    '{"value"',
  ]) {
    expect((await post(path, bad, admin)).body.error.code).toBe('BAD_REQUEST');
  }
  expect(
    (await post(path, [{ value: 'shop-*', ttl: '1h' }, { value: '10.0.0.0/8' }], admin)).body.added,
  ).toBe(2);
  await expect.poll(async () => (await decide({ merchant: 'shop-1' })).action).toBe('block');
  const call = async (method: string, to: string) =>
    (await fetch(url + to, { method, headers: admin })).json();
  expect(await call('DELETE', `${path}/10.0.0.0/8`)).toMatchObject({ removed: 1 });
  expect(await call('GET', path)).toMatchObject({ size: 1, entries: [{ value: 'shop-*' }] });
  expect((await post(`${path}/remove`, { value: 'shop-*' }, admin)).body.removed).toBe(1);
  expect(await call('GET', '/v1/lists')).toEqual([]);

  const withoutToken = await system();
  expect((await withoutToken.post(path, { value: 'm' })).body.error.code).toBe('CLOSED');
});

it('tries rules on hashed history and on its export by the features as they were scored', async () => {
  const { settings, push, feed, decided, worker } = await system(KEYED);
  const card = all.entities.card![2900]!;
  const text = `
    block: { card: [${card}] }
    rules:
      - { name: regular, when: 'features["card.count.7d"] >= 15' }
      - { name: small, when: tx.amount < 20, action: allow }`;
  await push('rules: []');
  await feed(0, 3000);
  const since = new Date(all.times[2500]!).toISOString();
  const rules = fileOf(text);
  const trial = await testRules({ settings, rules, since });

  const { columns } = worker.context.engine.features;
  const at = columns.findIndex(({ name }) => name === 'card.count.7d');
  const counts = decided.flatMap(({ features }) => [
    ...features.values.filter((_, cell) => cell % columns.length === at),
  ]);
  const hitsOf = (name: string, { rules }: typeof trial) =>
    rules.find((rule) => rule.name === name)!.hits;
  const first = all.times.indexOf(all.times[2500]!);
  expect(hitsOf('regular', trial)).toBe(counts.slice(first).filter((count) => count >= 15).length);
  expect(hitsOf('block:card', trial)).toBe(
    all.entities.card!.slice(first, 3000).filter((id) => id === card).length,
  );
  expect(trial.overrides).toContainEqual(
    expect.objectContaining({ rule: 'small', overridden: 'regular' }),
  );
  expect(trial.changes[0]).toMatchObject({ from: 'allow', to: 'review' });
  const streamed = decided.flatMap(({ actions }) => [...actions]).slice(first);
  expect(ACTIONS.map((action) => trial.live!.actions[action].payments)).toEqual(
    ACTIONS.map((_, code) => streamed.filter((action) => action === code).length),
  );

  const file = join(scratchFolder(), 'week.csv');
  await exportHistory({ settings, out: file, since });
  expect((await testRules({ settings, rules, file })).rules).toEqual(trial.rules);
  expect((await testRules({ rules, file })).warnings).toEqual([
    expect.stringMatching('ids are hashed'),
  ]);
});

it('adds the action and the rules to the columns of score', async () => {
  const file = await simulatedCsv(
    datasetOf([batchOf([{ time: 1.6e12 }, { time: 1.6e12 + 1000 }])]),
  );
  const rules = fileOf(
    'thresholds: { review: 1 }\ncounters: { n: { entity: card, span: 1m } }\nrules: [{ name: again, when: counters.n == 2, action: block }]',
  );
  const out = join(scratchFolder(), 'scores.csv');
  await score(file, { bundle: await trainedBundle(), rules, out });
  const lines = readFileSync(out, 'utf8').trim().split('\n');
  expect(lines.map((line) => line.split(',').slice(3).join())).toEqual([
    'alert,action,rules',
    '0,allow,',
    '1,block,again',
  ]);
});
