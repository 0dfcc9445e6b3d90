import { expect, it, vi } from 'vitest';
import { keyHash } from '../../src/server/decide/recent-offsets.js';
import { readTopic } from '../support/rig.js';
import { smallBundle, trainSmall } from '../support/samples.js';
import { payment, serve, type Serving } from './serve.js';

const BURST = `rules: [{ name: burst, when: 'features["card.count.1h"] >= 3', action: block }]`;

const historyOf = ({ worker: { context } }: Serving) =>
  readTopic(context.log, context.topics.history, 'history');

const published = async ({ worker: { context } }: Serving) =>
  (await context.log.endOffsets(context.topics.transactions)).reduce((a, b) => a + b);

it('counts every earlier payment, and answers with what history and the alert hold', async () => {
  const serving = await serve(await smallBundle(), { settings: { partitions: 3 } });
  await serving.useRules(BURST);
  const answers = [];
  for (let at = 0; at < 5; at++) {
    answers.push((await serving.post('/v1/decide', payment({ id: `p${at}` }))).body);
  }
  expect(answers.map(({ action }) => action === 'block')).toEqual([false, false, true, true, true]);
  expect(answers[3].reasons[0]).toMatchObject({ text: 'rule burst held: card.count.1h is 4' });
  expect(await historyOf(serving)).toMatchObject(
    answers.map(({ id, score, action, rules, model }) => {
      return { transactionId: id, score, action, rules, model };
    }),
  );
  const { log, topics } = serving.worker.context;
  expect((await readTopic(log, topics.alerts, 'alert')).at(-1).reasons).toEqual(answers[4].reasons);
  const scored = await serving.post('/v1/score', payment({ id: 'other' }));
  expect(Object.keys(answers[0])).toEqual(Object.keys(scored.body));
});

it('answers a batch in order across partitions, and refuses all of one with a bad item', async () => {
  const serving = await serve(null, { settings: { partitions: 3 } });
  const items = [...'abcdefga'].map((id) => payment({ id, card: id }));
  const [good, bad] = await Promise.all([
    serving.post('/v1/decide', items),
    serving.post('/v1/decide', [payment({ id: 'x' }), payment({ amount: 'much' })]),
  ]);
  expect(good.body).toMatchObject(items.map(({ id }) => ({ id, action: 'allow', model: 'none' })));
  expect(bad.body.error.code).toBe('INVALID_ITEMS');
  expect(await historyOf(serving)).toHaveLength(7);
  expect((await serving.post('/v1/decide', [])).body).toEqual([]);
});

it('gives a repeat the first answer, after a new model too, and publishes nothing', async () => {
  const serving = await serve(await smallBundle());
  const large = payment({ amount: 9000 });
  const first = (await serving.post('/v1/decide', large)).body;
  expect(first.reasons).not.toEqual([]);

  const next = await trainSmall({ model: { kind: 'logistic', network: { pretrainEpochs: 1 } } });
  await serving.registry.push(next, { origin: 'push' });
  await serving.registry.promote(next.id);
  await expect.poll(() => serving.worker.context.engine.bundle.id).toBe(next.id);
  expect((await serving.post('/v1/decide', { ...large, amount: 1 })).body).toEqual(first);
  expect(await published(serving)).toBe(1);
});

it('explains a decision by the rules that made it, after they have changed', async () => {
  const { post, useRules } = await serve(await smallBundle());
  await useRules('rules: [{ name: odd, when: tx.amount == 25.0, action: block }]');
  const first = (await post('/v1/decide', payment())).body;
  expect(first.reasons[0].text).toBe('rule odd held: amount is 25.00');
  await useRules(`rules: [{ name: odd, when: 'tx.merchant == "other"' }]`);
  expect((await post('/v1/decide', payment())).body).toEqual(first);
});

it('finds a repeat of what was decided before it was first asked, up to the horizon', async () => {
  const serving = await serve(null, { settings: { features: { repeatHorizon: 600 } } });
  await serving.useRules('rules: [{ name: large, when: tx.amount > 500, action: block }]');
  const earlier = Array.from({ length: 700 }, (_, at) => payment({ id: `p${at}`, amount: 900 }));
  await serving.post('/v1/transactions', earlier);
  await serving.settled();
  const again = async (id: string) => (await serving.post('/v1/decide', payment({ id }))).body;
  expect(await again('p100')).toMatchObject({ action: 'block' });
  expect(await again('p99')).toMatchObject({ action: 'allow' });
  expect(await historyOf(serving)).toHaveLength(701);
});

it('tells apart two ids that have one hash', async () => {
  const ids = ['costarring', 'liquid'];
  expect(new Set(ids.map((id) => keyHash(Buffer.from(id)))).size).toBe(1);
  const { post } = await serve(null);
  for (const id of ids) expect((await post('/v1/decide', payment({ id }))).body.id).toBe(id);
});

it('says that the decision is pending past the deadline, and counts a retry once', async () => {
  const serving = await serve(null, { settings: { server: { decideTimeout: '300ms' } } });
  const { log } = serving.memory;
  const append = log.append.bind(log);
  let release!: () => void;
  const held = new Promise<void>((resolve) => (release = resolve));
  vi.spyOn(log, 'append').mockImplementation((...args) => held.then(() => append(...args)));

  const { status, headers, body } = await serving.post('/v1/decide', payment());
  expect([status, body.error.code, headers.get('retry-after')]).toEqual([503, 'PENDING', '1']);
  release();
  await expect.poll(async () => (await serving.post('/v1/decide', payment())).status).toBe(200);
  expect(await historyOf(serving)).toHaveLength(1);
});

it('quotes the values that a rule read as they were sent, where history hashes them', async () => {
  const settings = { security: { entityKey: 'k'.repeat(32) } };
  const serving = await serve(await smallBundle(), { settings });
  await serving.useRules('block: { merchant: [merchant-1], card: ["4000123412349876"] }');
  const { body } = await serving.post('/v1/decide', payment({ card: '4000123412349876' }));
  expect(body.reasons.map(({ text }: { text: string }) => text)).toEqual([
    'on the block list: merchant is "merchant-1"',
    'on the block list: card is ••••9876',
  ]);
  expect((await historyOf(serving))[0].merchant).not.toBe('merchant-1');
});

it("looks a payment up, with its label and its card's payments around it", async () => {
  const { url, post } = await serve(await smallBundle(), { settings: { partitions: 2 } });
  const items = Array.from({ length: 40 }, (_, at) =>
    payment({ id: `a/${at}`, card: `card-${at % 2 ? 1 : 11}`, time: 1524312000 + at }),
  );
  const answers = (await post('/v1/decide', items)).body;
  await post('/v1/labels', { transactionId: 'a/21', fraud: true, labelledAt: 1524912000000 });

  const get = async (path: string) => JSON.parse(await (await fetch(url + path)).text());
  const details = await get(`/v1/decisions/${encodeURIComponent('a/21')}`);
  expect(details).toMatchObject({
    ...answers[21],
    reasons: expect.arrayContaining([expect.objectContaining({ text: expect.any(String) })]),
    payment: { card: 'card-1', amount: 25, time: 1524312021000 },
    label: { fraud: true, labelledAt: 1524912000000 },
    cardPayments: [11, 13, 15, 17, 19, 21, 23, 25, 27, 29, 31].map((at) => ({ id: `a/${at}` })),
  });
  expect((await get('/payment.json?id=a/21')).payment.card).toBe('••••d-1');
  expect((await get('/v1/decisions/nothing')).error).toMatchObject({ code: 'UNKNOWN_ID' });
});
