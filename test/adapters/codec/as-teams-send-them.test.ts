import protobuf from 'protobufjs';
import { describe, expect, it } from 'vitest';
import { confluentFrame } from '../../../src/adapters/codec/framing.js';
import { fakeRegistry } from './fake-registry.js';
import {
  codecFor,
  decodeOne,
  NOON,
  payment,
  paymentSchema,
  plain,
  recordSchema,
  recordsOf,
} from './helpers.js';

const AS_JSON = { formats: { transactions: 'json' as const } };
const json = (value: unknown) => Buffer.from(JSON.stringify(value));
const readJson = (value: object, fields = {}) =>
  decodeOne(codecFor(fields, AS_JSON), json({ ...payment, ...value }));
const framed = (id: number, ...body: Uint8Array[]) => Buffer.concat([confluentFrame(id), ...body]);

it('matches names as a file does, and an exact one first', async () => {
  expect(await readJson({ Card: 'a ', MERCHANT: 'm', merchant: 'exact' })).toMatchObject({
    card: 'a',
    merchant: 'exact',
  });
  const schema = paymentSchema({ CARD_ID: 'string' });
  const codec = codecFor({ entities: { card: 'cardId' } }, { schema });
  expect(await decodeOne(codec, plain(schema, { ...payment, CARD_ID: 'c' }))).toMatchObject({
    card: 'c',
  });
});

it.each<[unknown, string, object?]>([
  ['2026-03-01T04:00:00+01:00[Europe/Paris]', '2026-03-01T03:00Z'],
  [[2026, 3, 1, 4, 0, 0], '2026-03-01T04:00Z'],
  ['Sun Mar 01 04:00:00 CET 2026', '2026-03-01T03:00Z'],
  ['20260314', '2026-03-14T00:00Z'],
  [20260314130500, '2026-03-14T13:05Z'],
  ['03.04.2026 10:00', '2026-04-03T10:00Z', { dateOrder: 'day-first' }],
  ['1231235900', '2023-12-31T23:59Z', { timeFormat: 'MMddHHmmss' }],
])('reads the time %j', async (time, expected, fields) => {
  expect(await readJson({ time }, fields)).toMatchObject({ time: Date.parse(expected) });
});

it.each<[object, string]>([
  [{ time: '03.04.2026' }, 'fields.dateOrder'],
  [{ time: '250320205419' }, 'fields.timeFormat'],
  [{ amount: 'BOI=' }, 'fields.base64Scale'],
  [{ amount: '1,234' }, 'fields.decimalMark'],
  [{ amount: '1200 JPY' }, 'fields.rates'],
])('names the setting that %j needs', async (value, setting) => {
  expect(await readJson(value)).toEqual({
    code: 'BAD_VALUE',
    reason: expect.stringContaining(setting),
  });
});

it('reads headers, the key and items of lists, and filters by them', async () => {
  const fields = {
    id: '$none',
    amount: 'items.1.cents',
    amountScale: 0.01,
    entities: { card: '$key.pan' },
    categories: { till: '$header.X-Till' },
    filter: 'header.kind == "sale"',
  };
  const schema = recordSchema('Sale', {
    time: 'long',
    items: { type: 'array', items: recordSchema('Item', { cents: 'int' }) },
  });
  const sale = { time: NOON, items: [{ cents: 1 }, { cents: 1235 }] };
  for (const [options, value] of [
    [AS_JSON, json(sale)],
    [{ schema }, plain(schema, sale)],
  ] as const) {
    const records = recordsOf([value, value, value]).map((record, at) => ({
      ...record,
      key: json({ pan: 'c1' }),
      headers: { 'x-till': Buffer.from('7'), kind: Buffer.from(at === 1 ? 'void' : 'sale') },
    }));
    const codec = codecFor(fields, options);
    const { transactions, sources, skipped } = await codec.decodeTransactions(records);
    expect(transactions).toMatchObject({
      amounts: Float64Array.of(12.35, 12.35),
      entities: { card: ['c1', 'c1'] },
      categories: { till: ['7', '7'] },
    });
    expect([sources.map(({ offset }) => offset), skipped, new Set(transactions.ids).size]).toEqual([
      [0, 2],
      1,
      2,
    ]);

    // What we publish is neither filtered nor scaled again.
    const again = await codec.decodeTransactions(
      recordsOf(await codec.encodeTransactions(transactions)),
    );
    expect(again.transactions).toEqual(transactions);
  }
});

it("takes Debezium's inserts, and skips its updates, deletes and tombstones", async () => {
  const decimal = recordSchema('io.debezium.data.VariableScaleDecimal', {
    scale: 'int',
    value: 'bytes',
  });
  const row = paymentSchema({ amount: decimal });
  const schema = recordSchema('Envelope', {
    before: ['null', row],
    after: ['null', 'Payment'],
    op: 'string',
  });
  const after = { ...payment, amount: { scale: 2, value: Buffer.of(4, 226) } };
  const events = [
    { before: null, after, op: 'c' },
    { before: after, after, op: 'u' },
    { before: after, after: null, op: 'd' },
  ];
  const codec = codecFor({ entities: {} }, { schema });
  const decoded = await codec.decodeTransactions(
    recordsOf([...events.map((event) => plain(schema, event)), null]),
  );
  expect(decoded).toMatchObject({
    transactions: { amounts: Float64Array.of(12.5) },
    rejected: [],
    skipped: 3,
  });
});

describe('with a schema registry', () => {
  it('asks under the subject, and reads a schema whose names Avro forbids', async () => {
    const registry = await fakeRegistry();
    registry.add('other', recordSchema('Other', { note: 'string' }));
    const schema = { ...paymentSchema({ größe: 'int' }), namespace: 'com.my-bank' };
    registry.routes.set('/schemas/ids/1?subject=pay-value', { schema: JSON.stringify(schema) });
    const value = framed(1, plain(paymentSchema({ size: 'int' }), { ...payment, size: 3 }));
    expect(
      await decodeOne(codecFor({ numbers: { size: 'größe' } }, { registry }), value),
    ).toMatchObject({ ...payment, size: 3 });
  });

  it.each(['avro', 'json'] as const)(
    'reads Protobuf with imports and nested messages, under the format %s',
    async (format) => {
      const registry = await fakeRegistry();
      const shared = 'syntax = "proto3"; package bank; enum Channel { SHOP = 0; WEB = 1; }';
      const text = `syntax = "proto3"; package bank; import "shared.proto"; import "confluent/type/decimal.proto";
      message Batch { message Payment { string id = 1; int64 time = 2; confluent.type.Decimal amount = 3;
        uint64 card = 4; Channel channel = 5; optional double distance = 6; } }`;
      registry.add('shared.proto', null, { schema: shared, schemaType: 'PROTOBUF' });
      const references = [{ subject: 'shared.proto', version: 1 }];
      const id = registry.add('pay-value', null, {
        schema: text,
        schemaType: 'PROTOBUF',
        references,
      });
      const decimal = protobuf.Writer.create()
        .uint32(10)
        .bytes(Buffer.of(4, 226))
        .uint32(24)
        .int32(2)
        .finish();
      const writer = protobuf.Writer.create()
        .uint32(10)
        .string('p1')
        .uint32(16)
        .int64(NOON)
        .uint32(26)
        .bytes(decimal);
      const body = writer.uint32(32).uint64('9007199254740993').finish();
      const codec = codecFor(
        { numbers: ['distance'], categories: ['channel'] },
        { registry, formats: { transactions: format } },
      );
      expect(await decodeOne(codec, framed(id, Buffer.of(4, 0, 0), body))).toMatchObject({
        ...payment,
        card: '9007199254740993',
        channel: 'SHOP',
        distance: NaN,
      });
      expect(
        await decodeOne(codec, framed(id, Buffer.of(4, 0, 0), body.subarray(0, -3))),
      ).toMatchObject({ code: 'MALFORMED' });
      expect(await decodeOne(codec, framed(id, Buffer.of(2, 8), body))).toMatchObject({
        code: 'MALFORMED',
      });
    },
  );
});

it.each<[string, Buffer, object]>([
  ['set records.formats.transactions to json', json(payment), {}],
  ['set registry', framed(7, plain(paymentSchema(), payment)), AS_JSON],
  [
    'AWS Glue',
    Buffer.concat([Buffer.of(3, 0), Buffer.alloc(16, 7), plain(paymentSchema(), payment)]),
    {},
  ],
  ['Apicurio', framed(0, Buffer.of(0, 0, 0, 9), plain(paymentSchema(), payment)), {}],
])('says of a record in another form: %s', async (hint, value, options) => {
  expect((await decodeOne(codecFor({}, options), value)).reason).toContain(hint);
});
