import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { canonicalText } from '../../../src/domain/text.js';
import { isValidTime } from '../../../src/domain/timestamp.js';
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
  singleObject,
  typeOf,
} from './helpers.js';

const fields = { entities: ['card'], numbers: ['distance'] };
const schema = paymentSchema({
  card: ['null', 'string'],
  items: { type: 'array', items: recordSchema('Item', { name: 'string', gift: 'boolean' }) },
  tags: { type: 'map', values: 'long' },
  distance: ['null', 'double'],
});
const codec = codecFor(fields, { schema });
const good = { ...payment, card: '4111', items: [], tags: {}, distance: null };
const write = (change = {}) => plain(schema, { ...good, ...change });

describe('a bad record', () => {
  it.each([
    ['a tombstone', null, 'EMPTY_RECORD', 'no value'],
    ['a NaN amount', write({ amount: NaN }), 'BAD_VALUE', '"amount"'],
    ['an infinite amount', write({ amount: -Infinity }), 'BAD_VALUE', '"amount"'],
    ['an infinite number', write({ distance: Infinity }), 'BAD_VALUE', '"distance"'],
    ['a time before 1970', write({ time: -4111 }), 'BAD_VALUE', '"time"'],
    ['an empty id', write({ id: '' }), 'MISSING_FIELD', '"id"'],
    ['a huge card', write({ card: '4111'.repeat(257) }), 'OVER_LIMIT', '"card"'],
    ['trailing bytes', Buffer.concat([write(), Buffer.of(0)]), 'MALFORMED', 'after its last'],
    ['bad UTF-8', write().fill(0xff, 1, 2), 'MALFORMED', 'UTF-8'],
    ['an endless integer', Buffer.alloc(20, 0xff), 'MALFORMED', '64 bits'],
    ['another schema', singleObject(paymentSchema(), payment), 'UNKNOWN_SCHEMA', 'fingerprint'],
    [
      'a Confluent frame',
      Buffer.concat([Buffer.of(0, 0, 0, 0, 1), write()]),
      'UNKNOWN_FRAMING',
      'registry',
    ],
  ])('such as %s is rejected with a reason that quotes nothing', async (_, value, code, words) => {
    const rejection = await decodeOne(codec, value);
    expect(rejection).toEqual({ code, reason: expect.stringContaining(words) });
    expect(rejection.reason).not.toContain('4111');
  });

  it('leaves nothing of itself in the next row, which may be a refund or zero', async () => {
    const records = recordsOf([
      write({ distance: 5 }).fill(0xff, 1, 2),
      Buffer.concat([write({ distance: 5 }), Buffer.of(0)]),
      write({ card: null, amount: -3 }),
      write({ amount: 0, distance: NaN }),
    ]);
    const { transactions, sources, rejected } = await codec.decodeTransactions(records);
    expect(rejected.map(({ record }) => record)).toEqual(records.slice(0, 2));
    expect(sources).toEqual(records.slice(2));
    expect([...transactions.amounts]).toEqual([-3, 0]);
    expect(transactions.entities.card).toEqual([null, '4111']);
    expect([...transactions.numbers.distance!]).toEqual([NaN, NaN]);
  });
});

describe('the work that a record can ask for', () => {
  const head = plain(paymentSchema(), payment);
  const withLast = (last: unknown, ...bytes: Buffer[]) =>
    decodeOne(
      codecFor({ entities: {} }, { schema: paymentSchema({ last }) }),
      Buffer.concat([head, ...bytes]),
    );

  it.each(['null', 'string', 'float', recordSchema('Empty', {})])(
    'is bounded for an array of %j',
    async (items) => {
      expect(await withLast({ type: 'array', items }, longBytes(2n ** 40n))).toMatchObject({
        code: 'OVER_LIMIT',
      });
    },
  );

  it('is bounded for a type that contains itself', async () => {
    const link = recordSchema('Link', { next: ['null', 'Link'] });
    expect(await withLast(link, Buffer.alloc(20, 2), Buffer.of(0))).toEqual(payment);
    expect(await withLast(link, Buffer.alloc(100_000, 2))).toMatchObject({ code: 'OVER_LIMIT' });
  });

  it('is bounded for empty records that double at each level', async () => {
    let tree = recordSchema('T0', {});
    for (let n = 1; n < 36; n++) tree = recordSchema(`T${n}`, { a: tree, b: `T${n - 1}` });
    expect(await withLast(tree)).toMatchObject({ code: 'OVER_LIMIT' });
  });

  it('includes blocks that give their size in bytes', async () => {
    const twoInts = Buffer.of(3, 4, 2, 2, 0);
    expect(await withLast({ type: 'array', items: 'int' }, twoInts)).toEqual(payment);
  });
});

describe('any record', () => {
  const seeded = { seed: 3, numRuns: 300 };
  const text = fc.string({ unit: 'grapheme', minLength: 1 });
  const finite = fc.double({ noNaN: true, noDefaultInfinity: true });
  const anyPayment = fc.record({
    id: text,
    time: fc.integer({ min: NOON, max: 2 * NOON }),
    amount: finite,
    card: fc.option(text),
    items: fc.array(fc.record({ name: text, gift: fc.boolean() }), { maxLength: 3 }),
    tags: fc.dictionary(text, fc.integer(), { maxKeys: 3 }),
    distance: fc.option(finite),
  });
  const type = typeOf(schema);

  it('that avsc writes is read with the same values', () =>
    fc.assert(
      fc.asyncProperty(anyPayment, async (record) => {
        const { id, time, amount, card, distance } = record;
        const expected = {
          id,
          time,
          amount,
          card: canonicalText(card ?? ''),
          distance: distance ?? NaN,
        };
        expect(await decodeOne(codec, type.toBuffer(record))).toEqual(expected);
      }),
      seeded,
    ));

  it('is rejected wherever it is cut short', () =>
    fc.assert(
      fc.asyncProperty(anyPayment, async (record) => {
        const whole = type.toBuffer(record);
        const cuts = recordsOf(Array.from(whole, (_, length) => whole.subarray(0, length)));
        expect((await codec.decodeTransactions(cuts)).rejected).toHaveLength(whole.length);
      }),
      { ...seeded, numRuns: 50 },
    ));

  it('with altered bytes is rejected, or is valid and what avsc reads', () => {
    const changes = fc.array(fc.tuple(fc.nat(), fc.nat(255)), { minLength: 1, maxLength: 3 });
    return fc.assert(
      fc.asyncProperty(anyPayment, changes, async (record, edits) => {
        const value = type.toBuffer(record);
        for (const [at, byte] of edits) value[at % value.length] = byte;
        const row = await decodeOne(codec, value);
        if (row.code) return;
        expect(isValidTime(row.time as number) && Number.isFinite(row.amount)).toBe(true);
        const { id, amount, card } = type.fromBuffer(value);
        expect(row).toMatchObject({ id, amount, card: canonicalText(card ?? '') });
      }),
      { ...seeded, numRuns: 1000 },
    );
  });
});
