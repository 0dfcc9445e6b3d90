import { expect, it, onTestFinished, vi } from 'vitest';
import { partitioners } from '../../src/adapters/kafka/partitioners.js';
import { realServers } from '../../src/app/connections.js';
import { pickRows } from '../../src/domain/batch.js';
import { DAY, HOUR } from '../../src/domain/duration.js';
import { FraudlineError } from '../../src/domain/errors.js';
import { alertFor } from '../../src/engine/alerts.js';
import { Publisher } from '../../src/topics/publisher.js';
import { StateLookup } from '../../src/worker/lookup/state-lookup.js';
import { batchOf, smallBundle, smallDataset, transactionsOf } from '../support/samples.js';
import { describeWithServices, uniquePrefix } from '../support/services.js';
import { itemsOf, payment, serve, type Serving } from './serve.js';

const RULES = `
rules:
  - { name: large, when: tx.amount > 500, action: block }
  - { name: tiny, when: tx.amount < 15, action: allow }
  - { name: on-trial, when: tx.amount > 0, shadow: true }
`;

/** Known cards and a new one, over ten days, so that days close and labels come due. */
async function laterPayments(count: number) {
  const past = await transactionsOf(smallDataset());
  const rows = Array.from({ length: count }, (_, at) => ({
    id: `later-${at}`,
    time: past.times.at(-1)! + 2 * HOUR + Math.round((at * 10 * DAY) / count),
    amount: [10, 60, 900][at % 3],
    card: at % 5 === 4 ? 'a-new-card' : past.entities.card![at % 7],
    merchant: past.entities.merchant![at],
  }));
  return batchOf(rows);
}

function streamAnswers({ decided }: Serving) {
  return decided.flatMap((decisions) =>
    decisions.transactions.ids.map((id, row) => {
      const { score, anomaly, action, reasons, rules, model } = alertFor(decisions, row);
      const shown = action === 'allow' ? [] : reasons;
      return {
        id,
        score,
        anomaly,
        action,
        reasons: shown,
        rules,
        model,
        ruleSet: decisions.ruleSet,
      };
    }),
  );
}

/** Asks the API about each payment and then streams it. Features show what trees might overlook. */
async function expectAgreement(serving: Serving, count: number, publisher = serving.publisher) {
  await serving.useRules(RULES);
  const decide = vi.spyOn(serving.worker.context.engine, 'decide');
  const payments = await laterPayments(count);
  const answers = [];
  for (let row = 0; row < count; row++) {
    const one = pickRows(payments, [row]);
    answers.push((await serving.post('/v1/score', itemsOf(one)[0])).body);
    const asked = decide.mock.results.at(-1)!.value.features;
    await publisher.sendTransactions(one);
    await serving.settled();
    await expect.poll(() => streamAnswers(serving).length).toBe(row + 1);
    expect(asked).toEqual(serving.decided.findLast(({ features }) => features.rows)!.features);
  }
  expect(answers).toEqual(streamAnswers(serving));
  expect(answers[2]).toMatchObject({ action: 'block', rules: ['large'] });
}

const warmed = async (settings = {}) =>
  serve(await smallBundle(), { warmWith: smallDataset(), settings });

it("gives the stream's answer, with hashed ids, peers' tiles, labels and another partitioner", async () => {
  const security = { entityKey: 'a-key-for-tests-only' };
  await expectAgreement(await warmed({ partitions: 3, partitioner: 'crc32', security }), 15);
});

it("gives the stream's answer for cards that have moved between partitions", async () => {
  const serving = await warmed({ partitions: 3 });
  const past = await transactionsOf(smallDataset());
  const strays = past.entities.card!.slice(0, 7).map((card, at) => {
    return { id: `stray-${at}`, time: past.times.at(-1)!, card };
  });
  await new Publisher(serving.worker.context, partitioners.crc32).sendTransactions(batchOf(strays));
  await serving.settled();
  serving.decided.length = 0;
  await expectAgreement(serving, 7);
});

describeWithServices('on real Kafka and Redis', ({ brokers, redisUrl }) => {
  it("gives the stream's answer", async () => {
    const settings = { brokers, redis: redisUrl, prefix: uniquePrefix(), partitions: 2 };
    const options = { settings, backend: realServers, warmWith: smallDataset() };
    await expectAgreement(await serve(await smallBundle(), options), 6);
  });
});

it('scores a batch in order, as the stream would', async () => {
  const serving = await warmed();
  const payments = batchOf(
    [0, 1, 2, 3].map((at) => ({ time: Date.UTC(2018, 3, 21, 9, at), amount: 300 })),
  );
  const { body } = await serving.post('/v1/score', itemsOf(payments));
  await serving.publisher.sendTransactions(payments);
  await serving.settled();
  expect(body).toEqual(streamAnswers(serving));
  expect((await serving.post('/v1/score', [])).body).toEqual([]);
});

it('lets concurrent requests share a read without seeing or spoiling each other', async () => {
  const { post, worker } = await warmed();
  const alone = (await post('/v1/score', payment())).body;
  const decide = vi.spyOn(worker.context.engine, 'decide');

  // The first request is held at Redis while the others gather.
  let release!: () => void;
  const held = new Promise<void>((resolve) => (release = resolve));
  const { load } = StateLookup.prototype;
  const loads = vi.spyOn(StateLookup.prototype, 'load');
  onTestFinished(() => loads.mockRestore());
  loads.mockImplementationOnce(function (this: StateLookup, ...args) {
    return held.then(() => load.apply(this, args));
  });
  const first = post('/v1/score', payment());
  await expect.poll(() => loads.mock.calls.length).toBe(1);
  const others = [
    post('/v1/score', payment({ time: '2019-01-01T00:00:00Z' })),
    post('/v1/score', [payment(), payment({ amount: 'much' })]),
    ...Array.from({ length: 8 }, () => post('/v1/score', payment())),
  ];
  await post('/v1/labels', []);
  release();

  const [, bad, ...same] = await Promise.all(others);
  expect(bad!.body.error.items).toMatchObject([{ item: 1, code: 'BAD_VALUE' }]);
  for (const { body } of [await first, ...same]) expect(body).toEqual(alone);
  expect(loads.mock.calls.length).toBe(decide.mock.calls.length);
  expect(loads.mock.calls.length).toBeLessThan(others.length);
  expect((await post('/v1/score', payment())).body).toEqual(alone);
});

it('answers 503 while Redis is empty, and as before once it is rebuilt', async () => {
  const { post, memory } = await warmed();
  const before = (await post('/v1/score', payment())).body;
  const claim = vi.spyOn(memory.store, 'claim');
  let release!: () => void;
  const held = new Promise<void>((resolve) => (release = resolve));
  claim.mockImplementationOnce((...args) => held.then(() => memory.store.claim(...args)));
  memory.store.clear();

  const { status, headers, body } = await post('/v1/score', payment());
  release();
  expect([status, body.error.code]).toEqual([503, 'STATE_NOT_READY']);
  expect(headers.get('retry-after')).toBe('1');
  await expect.poll(async () => (await post('/v1/score', payment())).body).toEqual(before);
});

it('answers 503 while the state is behind history, as when it is half rebuilt', async () => {
  const { post, memory, publisher, settled } = await warmed();
  const goBack = memory.store.snapshot();
  await publisher.sendTransactions(await laterPayments(3));
  await settled();
  expect((await post('/v1/score', payment())).status).toBe(200);

  const away = new FraudlineError('UNAVAILABLE', 'Not yet.');
  vi.spyOn(memory.store, 'claim').mockRejectedValue(away);
  goBack();
  const { status, body } = await post('/v1/score', payment());
  expect([status, body.error.code]).toEqual([503, 'STATE_NOT_READY']);
  expect(body.error.message).toContain('being rebuilt');
});

it('answers 503 until there is a model, and then scores with it', async () => {
  const { post, registry } = await serve(null);
  const { status, body } = await post('/v1/score', payment());
  expect([status, body.error.code]).toEqual([503, 'NO_MODEL']);

  const bundle = await smallBundle();
  await registry.push(bundle, { origin: 'push' });
  await registry.promote(bundle.id);
  await expect.poll(async () => (await post('/v1/score', payment())).body.model).toBe(bundle.id);
});
