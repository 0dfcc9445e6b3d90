import { describe, expect, it } from 'vitest';
import { parseSchema } from '../../../src/adapters/codec/avro/schema.js';
import { blankBatch } from '../../../src/domain/batch.js';
import { fieldMapping } from '../../../src/domain/fields.js';
import {
  codecFor,
  decodeOne,
  longBytes,
  NOON,
  payment,
  paymentSchema,
  plain,
  recordSchema,
  recordsOf,
  richBatch,
  richFields,
  shipped,
  singleObject,
  typeOf,
} from './helpers.js';

const transaction = shipped('transaction');
const noEntities = { entities: {} };

describe('what we publish', () => {
  it('is the default Transaction as a single object, for the default fields', async () => {
    const [value] = await codecFor().encodeTransactions(richBatch());
    const expected = { id: 'full', time: NOON, card: 'c1', merchant: 'Café 東京', amount: -12.5 };
    expect(value).toEqual(singleObject(transaction, expected));
  });

  it('carries the fingerprint that the Avro specification gives', () => {
    expect(parseSchema('int').fingerprint.readBigInt64LE()).toBe(8247732601305521295n);
  });

  describe.each(['avro', 'json'] as const)('as %s', (format) => {
    const formats = { transactions: format };

    it('reads back whatever the time unit and the order of the fields', async () => {
      const values = await codecFor(richFields, { formats }).encodeTransactions(richBatch());
      const fields = { ...richFields, timeUnit: 'hours', numbers: ['distance', 'score'] };
      const decoded = await codecFor(fields, { formats }).decodeTransactions(recordsOf(values));
      expect(decoded.transactions).toEqual(richBatch());
    });

    it("reads back when one field's source is another's name", async () => {
      const fields = { entities: { card: 'merchant', merchant: 'card' } };
      const batch = blankBatch(fieldMapping.parse(fields), 1);
      [batch.ids[0], batch.entities.card![0], batch.entities.merchant![0]] = ['p1', 'c', 'm'];
      const codec = codecFor(fields, { formats });
      const [value] = await codec.encodeTransactions(batch);
      expect(await decodeOne(codec, value!)).toMatchObject({ card: 'c', merchant: 'm' });
    });
  });
});

describe('the default Transaction', () => {
  const further = { entities: { device: 'd' }, numbers: { other: 1, distance: 7 } };

  it.each([plain, singleObject])('serves any mapping by its own names and maps', async (write) => {
    const value = write(transaction, { ...payment, card: 'c', ...further });
    const optional = { card: 'c', merchant: null, device: 'd', distance: 7, score: NaN };
    expect(await decodeOne(codecFor(richFields), value)).toEqual({
      ...payment,
      ...optional,
      channel: null,
    });
  });

  it('is still known when a schema is configured', async () => {
    const codec = codecFor(noEntities, { schema: paymentSchema() });
    expect(await decodeOne(codec, singleObject(transaction, payment))).toEqual(payment);
  });
});

describe("a user's schema", () => {
  it('is read through nested records, unions, enums and maps, source before name', async () => {
    const schema = paymentSchema({
      card: 'string',
      items: { type: 'array', items: recordSchema('Item', { code: 'bytes', price: 'float' }) },
      payer: ['null', recordSchema('Payer', { pan: ['null', 'long', 'string'] })],
      kind: { type: 'enum', name: 'Kind', symbols: ['SHOP', 'WEB'] },
      tags: { type: 'map', values: 'string' },
      abroad: 'boolean',
    });
    const fields = {
      entities: { card: 'payer.pan' },
      numbers: { tries: 'tags.tries', abroad: 'abroad' },
      categories: { channel: 'kind', origin: 'abroad' },
    };
    const codec = codecFor(fields, { schema });
    const items = [{ code: Buffer.of(1), price: 2 }];
    const record = {
      ...payment,
      card: 'no',
      items,
      kind: 'WEB',
      tags: { a: 'b', tries: '3' },
      abroad: true,
    };
    const row = { ...payment, tries: 3, abroad: 1, channel: 'WEB', origin: 'true' };
    const withPayer = (payer: unknown) => decodeOne(codec, plain(schema, { ...record, payer }));
    expect(await withPayer({ pan: 4111 })).toEqual({ ...row, card: '4111' });
    expect(await withPayer(null)).toEqual({ ...row, card: null });
  });

  it('resolves an older version by aliases, defaults and promotion', async () => {
    const older = recordSchema('Old', { total: 'int', gone: 'string', time: 'long', id: 'string' });
    const schema = recordSchema('Payment', { id: 'string', time: 'long' });
    schema.fields.push(
      { name: 'amount', type: 'double', aliases: ['total'] },
      { name: 'channel', type: 'string', default: 'shop' },
      { name: 'card', type: ['string', 'null'], default: null },
    );
    const codec = codecFor(
      { entities: ['card'], categories: ['channel'] },
      { schema, olderSchemas: [older] },
    );
    const value = singleObject(older, { ...payment, total: 7, gone: 'x' });
    expect(await decodeOne(codec, value)).toEqual({
      ...payment,
      amount: 7,
      channel: 'shop',
      card: null,
    });
  });

  it.each([
    [{ schema: paymentSchema() }, /transaction schema.*no text field "card"/],
    [{ schema: paymentSchema({ amount: 'bytes' }) }, /no number field "amount"/],
    [{ schema: { type: 'recrod' } }, /not valid Avro/],
    [{ olderSchemas: [recordSchema('Old', { id: 'string' })] }, /Older schema 1.*"time"/],
  ])('is refused at the start if it does not fit (%#)', (options, message) => {
    expect(() => codecFor({}, options)).toThrow(
      expect.objectContaining({ code: 'BAD_CONFIG', message: expect.stringMatching(message) }),
    );
  });
});

describe('a value', () => {
  /** A bigint is written as a long. */
  async function read(name: string, type: unknown, value: unknown, fields = {}, timeZone = 'UTC') {
    const { fields: declared } = paymentSchema({ [name]: type });
    const parts = Object.entries({ ...payment, [name]: value }).map(([, each], index) =>
      typeof each === 'bigint'
        ? longBytes(each)
        : typeOf((declared[index] as { type: unknown }).type).toBuffer(each),
    );
    const codec = codecFor(
      { ...noEntities, ...fields },
      { schema: paymentSchema({ [name]: type }), timeZone },
    );
    const row = await decodeOne(codec, Buffer.concat(parts));
    return row[name] ?? row.code;
  }
  const logical = (logicalType: string, type = 'long', rest = {}) => ({
    type,
    logicalType,
    ...rest,
  });
  const nanos = BigInt(NOON) * 1_000_000n;

  it.each([
    [logical('timestamp-millis'), 5000, 5000],
    [logical('timestamp-micros'), 5_000_999, 5000],
    [logical('timestamp-nanos'), nanos + 999_999n, NOON],
    [logical('local-timestamp-micros'), NOON * 1000, NOON],
    [logical('date', 'int'), 2, Date.UTC(1970, 0, 3)],
    ['long', NOON / 1000, NOON],
    ['long', nanos - 1n, NOON - 1],
    ['double', NOON / 1000 + 0.25, NOON + 250],
    ['string', '2024-03-31T14:00:00.123456+02:00', NOON + 123],
    ['string', '2024-03-31 12:00:00', NOON],
    ['string', String(nanos), NOON],
    ['string', '2024-02-30T12:00:00Z', 'BAD_VALUE'],
    ['string', 'yesterday', 'BAD_VALUE'],
    ['string', '0001-01-01T00:00:00Z', 'BAD_VALUE'],
    ['long', -1, 'BAD_VALUE'],
    [logical('timestamp-millis'), 2n ** 62n, 'BAD_VALUE'],
    [logical('local-timestamp-millis'), 2n ** 62n, 'BAD_VALUE'],
  ])('of %j, %s, is the time %s', async (type, value, expected) => {
    expect(await read('time', type, value)).toBe(expected);
  });

  it('counts in `timeUnit` only where no logical type says otherwise', async () => {
    const hours = { timeUnit: 'hours' };
    expect(await read('time', 'int', 2, hours)).toBe(7_200_000);
    expect(await read('time', logical('timestamp-millis'), 2, hours)).toBe(2);
  });

  it('is in the time zone only where it has no offset', async () => {
    const inTokyo = (type: unknown, value: unknown) => read('time', type, value, {}, 'Asia/Tokyo');
    expect(await inTokyo('string', '2024-03-31T21:00:00')).toBe(NOON);
    expect(await inTokyo('string', '2024-03-31T12:00:00Z')).toBe(NOON);
    expect(await inTokyo(logical('local-timestamp-millis'), NOON + 9 * 3_600_000)).toBe(NOON);
    expect(await inTokyo(logical('timestamp-millis'), NOON)).toBe(NOON);
  });

  it.each([2n ** 53n + 1n, 2n ** 63n - 1n, -(2n ** 63n), -(2n ** 52n) - 1n, 0n])(
    'of %s stays exact as an id',
    async (id) => expect(await read('id', 'long', id)).toBe(String(id)),
  );

  it('is read by its logical type as a decimal or a uuid', async () => {
    const cents = logical('decimal', 'bytes', { precision: 9, scale: 2 });
    expect(await read('amount', cents, Buffer.of(0x04, 0xd2))).toBe(12.34);
    expect(await read('amount', cents, Buffer.of(0xfb, 0x2e))).toBe(-12.34);
    const uuid = logical('uuid', 'fixed', { name: 'Id', size: 16 });
    expect(await read('id', uuid, Buffer.alloc(16, 0xab))).toBe(
      'abababab-abab-abab-abab-abababababab',
    );
  });
});

describe('JSON', () => {
  const codec = codecFor(
    { entities: { card: 'payer.pan' } },
    { formats: { transactions: 'json' } },
  );

  it('keeps a long id exact, and follows dotted paths', async () => {
    const text = `{"id":9007199254740993,"note":"\\" 12345678901234567","time":${NOON},
      "amount":"12.50","payer":{"pan":4111111111111111111}}`;
    const expected = { ...payment, id: '9007199254740993', card: '4111111111111111111' };
    expect(await decodeOne(codec, Buffer.from(text))).toEqual(expected);
  });

  it.each([
    ['{"id": 4111', 'MALFORMED'],
    ['null', 'MISSING_FIELD'],
    ['{"__proto__":{"id":"4111"},"time":1,"amount":1}', 'MISSING_FIELD'],
    ['{"id":{"a":4111},"time":1,"amount":1}', 'BAD_VALUE'],
    ['{"id":"4111","time":1,"amount":1e999}', 'BAD_VALUE'],
    ['{"id":"4111","time":1,"amount":true}', 'BAD_VALUE'],
  ])('rejects %s as %s', async (text, code) => {
    expect(await decodeOne(codec, Buffer.from(text))).toEqual({
      code,
      reason: expect.not.stringContaining('4111'),
    });
  });
});
