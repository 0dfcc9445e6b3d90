import { Validator } from '@seriousme/openapi-schema-validator';
import { expect, it, vi } from 'vitest';
import { z } from 'zod';
import { FraudlineError } from '../../src/domain/errors.js';
import { readTopic } from '../support/rig.js';
import { smallBundle } from '../support/samples.js';
import { payment, serve, type Serving } from './serve.js';

const label = { transactionId: 'p1', fraud: true, labelledAt: '2018-04-28T00:00:00Z', card: 'c' };

const labelsOf = ({ worker: { context } }: Serving) =>
  readTopic(context.log, context.topics.labels, 'label');

it('publishes transactions through the field mapping, with long ids whole', async () => {
  const fields = { amount: 'money.value', entities: { card: 'pan', merchant: 'shop' } };
  const serving = await serve(await smallBundle(), { settings: { fields } });
  const item = (id: string) =>
    `{"id":"${id}","time":1524312000,"pan":4000123412341234567,"shop":"a\\",]}","money":{"value":9.5}}`;
  const { status, body } = await serving.post('/v1/transactions', ` [${item('a')},\n${item('b')}]`);
  expect([status, body]).toEqual([202, { published: 2 }]);
  await serving.settled();
  expect(serving.decided[0]!.transactions).toMatchObject({
    ids: ['a', 'b'],
    amounts: Float64Array.of(9.5, 9.5),
    entities: { card: Array(2).fill('4000123412341234567'), merchant: ['a",]}', 'a",]}'] },
  });
});

it('publishes labels', async () => {
  const serving = await serve(null);
  expect((await serving.post('/v1/labels', label)).body).toEqual({ published: 1 });
  expect(await labelsOf(serving)).toMatchObject([{ transactionId: 'p1', fraud: true, card: 'c' }]);
});

it('publishes nothing of a batch with bad items, and names each item and field', async () => {
  const serving = await serve(null);
  const bad = [payment({ time: '2999-01-01' }), payment(), payment({ amount: null })];
  const { status, body } = await serving.post('/v1/transactions', bad);
  expect([status, body.error.code]).toEqual([400, 'INVALID_ITEMS']);
  expect(body.error.items).toEqual([
    { item: 0, code: 'FUTURE_TIME', message: expect.stringContaining('"time"') },
    { item: 2, code: 'MISSING_FIELD', message: expect.stringContaining('"amount"') },
  ]);
  const labels = await serving.post('/v1/labels', [label, { ...label, fraud: 'perhaps' }]);
  expect(labels.body.error.message).toContain('Item 1: field "fraud"');

  const { log, topics } = serving.worker.context;
  expect(await log.endOffsets(topics.transactions)).toEqual([0]);
  expect(await labelsOf(serving)).toEqual([]);
});

it('gives a coded error for each kind of bad request', async () => {
  const server = { maxBatch: 2, maxBodyBytes: 1000 };
  const { post } = await serve(await smallBundle(), { settings: { server } });
  const outcome = async (...args: Parameters<typeof post>) => {
    const { status, body } = await post(...args);
    return `${status} ${body.error?.code}`;
  };
  for (const text of ['', '7', '[{}', '[{},]', '[[{}]]']) {
    expect(await outcome('/v1/score', text)).toBe('400 BAD_REQUEST');
  }
  for (const text of ['{"id":', '[{} {}]', '{}']) {
    expect(await outcome('/v1/score', text)).toBe('400 INVALID_ITEMS');
  }
  expect(await outcome('/v1/score', [{}, {}, {}])).toBe('413 BATCH_TOO_LARGE');
  expect(await outcome('/v1/score', { id: 'x'.repeat(1000) })).toBe('413 BODY_TOO_LARGE');
  expect(await outcome('/v1/labels', label, { 'content-type': 'text/plain' })).toBe('415 NOT_JSON');
  expect(await outcome('/v2/score', {})).toBe('404 NOT_FOUND');
});

it('answers 429 while it has too much in hand, and 503 when Kafka is away', async () => {
  const { post, memory } = await serve(null, { settings: { server: { maxPending: 2 } } });
  let fail!: (error: Error) => void;
  const append = vi.spyOn(memory.log, 'append');
  append.mockReturnValueOnce(new Promise((_, reject) => (fail = reject)));
  const stuck = post('/v1/labels', [label, label]);
  await expect.poll(() => append.mock.calls.length).toBe(1);

  const { status, headers } = await post('/v1/score', payment());
  expect([status, headers.get('retry-after')]).toEqual([429, '1']);
  fail(new FraudlineError('UNAVAILABLE', 'Kafka is away.'));
  expect(await stuck).toMatchObject({ status: 503, body: { error: { code: 'UNAVAILABLE' } } });
  expect((await post('/v1/labels', label)).status).toBe(202);
});

it('serves a valid OpenAPI document that real requests and answers fit', async () => {
  const { url, post, useRules } = await serve(await smallBundle());
  await useRules('rules: [{ name: large, when: tx.amount > 500 }]');
  const validator = new Validator();
  const served = await (await fetch(`${url}/openapi.json`)).text();
  expect(await validator.validate(JSON.parse(served))).toEqual({ valid: true });

  const { paths } = JSON.parse(JSON.stringify(validator.resolveRefs()));
  const schemaOf = ({ content }: { content: Record<string, { schema: object }> }) =>
    z.fromJSONSchema(content['application/json']!.schema as z.core.JSONSchema.JSONSchema);
  const large = payment({ amount: 900 });
  const examples = {
    '/v1/decide': large,
    '/v1/score': large,
    '/v1/transactions': large,
    '/v1/labels': label,
  };
  const forCheckouts = Object.keys(paths).filter((path) => !/^\/v1\/(lists|forget)/.test(path));
  expect(forCheckouts).toEqual([...Object.keys(examples), '/v1/decisions/{id}']);
  for (const [path, item] of Object.entries(examples)) {
    const { requestBody, responses } = paths[path].post;
    for (const sent of [item, [item], {}]) {
      const { status, body } = await post(path, sent);
      expect(schemaOf(requestBody).safeParse(sent).success).toBe(status < 300);
      expect(schemaOf(responses[status]).safeParse(body).error).toBeUndefined();
    }
  }
  for (const id of ['p1', 'unknown']) {
    const response = await fetch(`${url}/v1/decisions/${id}`);
    const described = paths['/v1/decisions/{id}'].get.responses[response.status];
    expect(schemaOf(described).safeParse(await response.json()).error).toBeUndefined();
  }
});

it('names in its answer a mapped field that the payment lacks', async () => {
  const { post } = await serve(await smallBundle());
  const renamed = payment({ id: 'p2', card: undefined, cardToken: 'card-1' });
  for (const route of ['/v1/score', '/v1/decide']) {
    expect((await post(route, payment())).body).not.toHaveProperty('missing');
    expect((await post(route, renamed)).body.missing).toEqual(['card']);
  }
});
