import fc from 'fast-check';
import { expect, it } from 'vitest';
import { confluentFrame } from '../../../src/adapters/codec/framing.js';
import { fakeRegistry } from './fake-registry.js';
import {
  codecFor,
  NOON,
  plain,
  recordSchema,
  recordsOf,
  shipped,
  singleObject,
} from './helpers.js';

const codec = codecFor();
const verdict = { transactionId: 'p1', fraud: true, labelledAt: NOON };
const bare = { ...verdict, transactionTime: null, entities: {} };
const full = { ...verdict, transactionTime: 5, entities: { card: 'c', merchant: '東京', ip: 'i' } };
const json = (value: unknown) => Buffer.from(JSON.stringify(value));

async function labelsIn(values: Buffer[], reader = codec) {
  const { updates, rejected } = await reader.decodeLabels(recordsOf(values));
  return [...updates.map(({ label }) => label), ...rejected.map(({ code }) => code)];
}

it.each(['avro', 'json'] as const)('reads back labels written as %s', async (labels) => {
  const values = await codecFor({}, { formats: { labels } }).encodeLabels([bare, full]);
  expect(await labelsIn(values)).toEqual([bare, full]);
});

it('reads plain Avro, and JSON without the optional fields', async () => {
  const avro = plain(shipped('label'), verdict);
  const spaced = Buffer.from(`\n ${JSON.stringify(verdict, null, 2)}`);
  const values = [avro, Buffer.concat([confluentFrame(7), avro]), json(verdict), spaced];
  expect(await labelsIn(values)).toEqual([bare, bare, bare, bare]);
});

it('counts a label with no time from its arrival', async () => {
  const value = json({ transactionId: 'p1', fraud: true });
  const { updates } = await codec.decodeLabels([{ key: null, value, offset: 0, timestamp: NOON }]);
  expect(updates[0].label).toEqual(bare);
});

it.each([
  ['auto', NOON / 1000, NOON],
  ['auto', NOON * 1000, NOON],
  ['seconds', 90, 90_000],
  ['seconds', NOON, NOON],
] as const)("reads times as the payments' are, with the unit %s", async (timeUnit, count, time) => {
  const value = json({ ...verdict, labelledAt: count, transactionTime: count });
  expect(await labelsIn([value], codecFor({ timeUnit }))).toMatchObject([
    { labelledAt: time, transactionTime: time },
  ]);
});

it('takes `card` for the key entity, whatever its name', async () => {
  const reader = codecFor({ entities: { account: 'a', merchant: 'm' } });
  const [label] = await labelsIn([json({ ...verdict, card: 'c' })], reader);
  expect(label).toEqual({ ...bare, entities: { account: 'c' } });
});

it('keeps every digit of a numeric id', async () => {
  const value = Buffer.from(
    `{"transactionId":12345678901234567891,"fraud":1,"labelledAt":${NOON}}`,
  );
  expect(await labelsIn([value])).toEqual([{ ...bare, transactionId: '12345678901234567891' }]);
});

it("reads a sender's own schema from the registry, named in the value or in a header", async () => {
  const micros = { type: 'long', logicalType: 'timestamp-micros' };
  const fields = { note: 'string', labelledAt: micros, fraud: 'boolean', transactionId: 'string' };
  const schema = recordSchema('Chargeback', fields);
  const registry = await fakeRegistry();
  const frame = confluentFrame(registry.add('labels-value', schema));
  const body = plain(schema, { ...verdict, note: 'n', labelledAt: NOON * 1000 });
  const [framed, headed, unknown] = recordsOf([
    Buffer.concat([frame, body]),
    body,
    Buffer.concat([confluentFrame(999), body]),
  ]);
  const { updates, rejected } = await codecFor({}, { registry }).decodeLabels([
    framed!,
    { ...headed!, headers: { __value_schema_id: frame } },
    unknown!,
  ]);
  expect(updates.map(({ label }) => label)).toEqual([bare, bare]);
  expect(rejected).toMatchObject([{ code: 'UNKNOWN_SCHEMA', record: unknown }]);
});

it("takes a tombstone's id from its key", async () => {
  const tombstone = { key: Buffer.from('p1'), value: null, offset: 0, timestamp: 9 };
  expect(await codec.decodeLabels([tombstone, { ...tombstone, key: null }])).toMatchObject({
    updates: [{ transactionId: 'p1', label: null, sentAt: 9 }],
    rejected: [{ code: 'EMPTY_RECORD' }],
  });
});

it.each([
  ['MISSING_FIELD', json({ ...verdict, fraud: undefined })],
  ['MISSING_FIELD', json({ ...verdict, transactionId: '' })],
  ['BAD_VALUE', json({ ...verdict, fraud: 'false' })],
  ['BAD_VALUE', json({ ...verdict, transactionTime: -1 })],
  ['BAD_VALUE', json({ ...verdict, entities: ['c'] })],
  ['OVER_LIMIT', json({ ...verdict, card: 'c'.repeat(1025) })],
  ['MALFORMED', Buffer.from('{"transactionId":')],
  ['MALFORMED', singleObject(shipped('label'), verdict).subarray(0, -1)],
  ['UNKNOWN_SCHEMA', singleObject(recordSchema('Other', { a: 'int' }), { a: 1 })],
])('rejects a bad label as %s, and keeps the next', async (code, value) => {
  expect(await labelsIn([value, json(verdict)])).toEqual([bare, code]);
});

it('accounts for every record, whichever byte is changed', async () => {
  const values = [...(await codec.encodeLabels([full])), json(full)];
  const change = [fc.constantFrom(...values), fc.nat(), fc.nat(255)] as const;
  const property = fc.asyncProperty(...change, async (value, at, byte) => {
    const changed = Buffer.from(value);
    changed[at % value.length] = byte;
    expect(await labelsIn([changed])).toHaveLength(1);
  });
  await fc.assert(property, { seed: 1, numRuns: 500 });
});
