import { describe, expect, it } from 'vitest';
import { confluentFrame } from '../../../src/adapters/codec/framing.js';
import { limits } from '../../../src/adapters/codec/limits.js';
import { fakeRegistry } from './fake-registry.js';
import {
  alert,
  codecFor,
  decodeOne,
  historyOf,
  payment,
  paymentSchema,
  plain,
  recordSchema,
  recordsOf,
  richBatch,
  richFields,
  shipped,
} from './helpers.js';
import { historyValues } from '../../support/history-values.js';

const body = plain(paymentSchema(), payment);
const framed = (id: number, bytes = body) => Buffer.concat([confluentFrame(id), bytes]);

async function setUp(fields: object = { entities: {} }) {
  const registry = await fakeRegistry();
  return { registry, codec: codecFor(fields, { registry }) };
}

describe('reading with a registry', () => {
  it('asks once for each schema, and follows references', async () => {
    const { registry, codec } = await setUp({ entities: { card: 'payer.pan' } });
    const payer = recordSchema('bank.Payer', { pan: 'string' });
    registry.add('payer', payer);
    const references = [{ name: 'bank.Payer', subject: 'payer', version: 1 }];
    const id = registry.add('pay-value', paymentSchema({ payer: 'bank.Payer' }), { references });
    const value = framed(id, plain(paymentSchema({ payer }), { ...payment, payer: { pan: 'c' } }));

    await codec.decodeTransactions(recordsOf([value, value]));
    expect(await decodeOne(codec, value)).toEqual({ ...payment, card: 'c' });
    expect(registry.requests).toHaveLength(2);
  });

  it('takes the schema from a GUID header, and rejects one that the registry cannot know', async () => {
    const { registry, codec } = await setUp();
    const schema = JSON.stringify(paymentSchema());
    registry.routes.set('/schemas/guids/01010101-0101-0101-0101-010101010101', { schema });
    const records = recordsOf([body, body]).map((record, index) => ({
      ...record,
      headers: { __value_schema_id: Buffer.alloc(17, 1).fill(index + 1, 1) },
    }));
    const { transactions, rejected } = await codec.decodeTransactions(records);
    expect(transactions.ids).toEqual(['p1']);
    expect(rejected).toMatchObject([{ code: 'UNKNOWN_SCHEMA', record: { offset: 1 } }]);
  });

  it('rejects an unknown id only for as long as it is unknown', async () => {
    const { registry, codec } = await setUp();
    expect(await decodeOne(codec, framed(1))).toMatchObject({ code: 'UNKNOWN_SCHEMA' });
    registry.add('pay-value', paymentSchema());
    expect(await decodeOne(codec, framed(1))).toEqual(payment);
    expect(await decodeOne(codec, body)).toMatchObject({ code: 'UNKNOWN_FRAMING' });
  });

  it.each([500, 503, 429, 401, 403, 404, 200, 'hang up'] as const)(
    'blames no record for an outage (%s), and recovers',
    async (fault) => {
      const { registry, codec } = await setUp();
      const value = framed(registry.add('pay-value', paymentSchema()));
      registry.fault = fault;
      await expect(decodeOne(codec, value)).rejects.toMatchObject({ code: 'UNAVAILABLE' });
      await expect(codec.encodeAlerts([alert])).rejects.toMatchObject({ code: 'UNAVAILABLE' });
      registry.fault = null;
      expect(await decodeOne(codec, value)).toEqual(payment);
      expect(await codec.encodeAlerts([alert])).toHaveLength(1);
    },
  );

  const deep = Array.from({ length: 200 }).reduce((items) => ({ type: 'array', items }), 'int');

  it.each([
    [
      'lacks the amount',
      recordSchema('P', { id: 'string', time: 'long' }),
      {},
      'INCOMPATIBLE_SCHEMA',
    ],
    ['names __proto__', paymentSchema({ ['__proto__']: 'int' }), {}, 'INCOMPATIBLE_SCHEMA'],
    ['is not Avro', {}, { schemaType: 'PROTOBUF' }, 'INCOMPATIBLE_SCHEMA'],
    ['is huge', { ...paymentSchema(), doc: 'x'.repeat(limits.schemaSize) }, {}, 'OVER_LIMIT'],
    ['is deep', paymentSchema({ deep }), {}, 'OVER_LIMIT'],
    [
      'refers to nothing',
      paymentSchema(),
      { references: [{ subject: 's', version: 1 }] },
      'UNKNOWN_SCHEMA',
    ],
  ])('rejects a record whose schema %s', async (_, schema, rest, code) => {
    const { registry, codec } = await setUp();
    const value = framed(registry.add('pay-value', schema, rest));
    expect(await decodeOne(codec, value)).toMatchObject({ code });
  });

  it('reads a batch with more schemas than it keeps, and forgets the oldest', async () => {
    const { registry, codec } = await setUp();
    const count = limits.cachedSchemas + 1;
    const values = Array.from({ length: count }, () => framed(registry.add('s', paymentSchema())));
    expect((await codec.decodeTransactions(recordsOf(values))).sources).toHaveLength(count);
    await decodeOne(codec, values[0]!);
    expect(registry.requests).toHaveLength(count + 1);
  });

  it('sends the password in its URL, and never shows it', async () => {
    const registry = await fakeRegistry();
    const codec = codecFor(
      {},
      { registry: { url: registry.url.replace('//', '//me:se%40cret@') } },
    );
    registry.fault = 401;
    await expect(decodeOne(codec, framed(1))).rejects.toThrow(`at ${registry.url} denies access`);
    expect(registry.requests[0]!.authorization).toBe(`Basic ${btoa('me:se@cret')}`);
  });
});

describe('writing with a registry', () => {
  it('registers each schema once, under <topic>-value', async () => {
    const { registry, codec } = await setUp({});
    await codec.encodeTransactions(richBatch());
    await historyValues(codec, historyOf());
    await codec.encodeAlerts([alert]);
    expect(await codec.encodeAlerts([alert])).toEqual([framed(3, plain(shipped('alert'), alert))]);
    expect(registry.subjects).toEqual(['pay-value', 'history-value', 'alerts-value']);
  });

  it.each([{}, richFields])("adds no version to the producers' subject (%#)", async (fields) => {
    const { registry, codec } = await setUp(fields);
    registry.add('pay-value', paymentSchema());
    const values = await codec.encodeTransactions(richBatch());
    expect(registry.subjects).toEqual(['pay-value', expect.stringMatching(/^pay-fraudline-/)]);
    expect(await decodeOne(codec, values[0]!)).toMatchObject({ id: 'full', card: 'c1' });
  });

  it('uses a schema that was registered beforehand, with a login that may only read', async () => {
    const { registry, codec } = await setUp({});
    registry.readOnly = true;
    await expect(codec.encodeAlerts([alert])).rejects.toMatchObject({
      code: 'REFUSED',
      message: expect.stringMatching(/"alerts-value".*may not register/),
    });
    const id = registry.add('alerts-value', shipped('alert'));
    expect(await codec.encodeAlerts([alert])).toEqual([framed(id, plain(shipped('alert'), alert))]);
  });

  it('gives up, naming the subject, on one that holds another schema', async () => {
    const { registry, codec } = await setUp();
    registry.fault = 409;
    await expect(codec.encodeAlerts([alert])).rejects.toMatchObject({
      code: 'REFUSED',
      message: expect.stringContaining('"alerts-value"'),
    });
  });

  it('leaves our topics readable when a registry is added or removed', async () => {
    const { codec } = await setUp(richFields);
    const without = codecFor(richFields);
    for (const [writer, reader] of [
      [without, codec],
      [codec, without],
      [codec, codec],
    ] as const) {
      const history = recordsOf(await historyValues(writer, historyOf()));
      expect((await reader.decodeHistory(history)).transactions).toEqual(richBatch());
      expect(await reader.decodeAlerts(recordsOf(await writer.encodeAlerts([alert])))).toEqual([
        alert,
      ]);
    }
    const transactions = recordsOf(await without.encodeTransactions(richBatch()));
    expect((await codec.decodeTransactions(transactions)).transactions).toEqual(richBatch());
  });
});
