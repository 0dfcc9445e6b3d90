import { readFileSync } from 'node:fs';
import avro from 'avsc';
import { createCodec, type CodecOptions } from '../../../src/adapters/codec/codec.js';
import { singleObjectFrame } from '../../../src/adapters/codec/framing.js';
import { parseSchema } from '../../../src/adapters/codec/avro/schema.js';
import { blankBatch } from '../../../src/domain/batch.js';
import { fieldMapping } from '../../../src/domain/fields.js';

export const NOON = Date.UTC(2024, 2, 31, 12);

const topics = {
  transactions: 'pay',
  labels: 'labels',
  alerts: 'alerts',
  history: 'history',
  deadLetters: 'dead',
  control: 'control',
  lists: 'lists',
};

export function codecFor(fields = {}, options: Partial<CodecOptions> = {}) {
  return createCodec({ fields: fieldMapping.parse(fields), topics, ...options });
}

export function shipped(name: string) {
  const file = new URL(`../../../schemas/${name}.avsc`, import.meta.url);
  return JSON.parse(readFileSync(file, 'utf8'));
}

export function recordsOf(values: (Buffer | null)[]) {
  return values.map((value, offset) => ({ key: null, value, offset, timestamp: NOON }));
}

export function recordSchema(name: string, fields: Record<string, unknown>) {
  return {
    type: 'record',
    name,
    fields: Object.entries(fields).map(([name, type]) => ({ name, type })) as object[],
  };
}

/** The three required fields, with any changed or added. */
export function paymentSchema(fields = {}) {
  return recordSchema('Payment', { id: 'string', time: 'long', amount: 'double', ...fields });
}

export const payment = { id: 'p1', time: NOON, amount: 12.5 };

export function typeOf(schema: unknown) {
  return avro.Type.forSchema(schema as avro.Schema);
}

export function plain(schema: unknown, value: unknown) {
  return typeOf(schema).toBuffer(value);
}

export function singleObject(schema: unknown, value: unknown) {
  return Buffer.concat([singleObjectFrame(parseSchema(schema)), plain(schema, value)]);
}

/** avsc cannot write a long beyond 2^53. */
export function longBytes(value: bigint) {
  const bytes = [];
  let rest = (value << 1n) ^ (value >> 63n);
  for (; rest >= 0x80n; rest >>= 7n) bytes.push(Number(rest & 0x7fn) | 0x80);
  return Buffer.from([...bytes, Number(rest)]);
}

/** The record as a flat row, or its rejection. */
export async function decodeOne(codec: ReturnType<typeof codecFor>, value: Buffer | null) {
  const { transactions, rejected } = await codec.decodeTransactions(recordsOf([value]));
  if (rejected[0]) return { code: rejected[0].code, reason: rejected[0].reason };
  const { ids, times, amounts, entities, numbers, categories } = transactions;
  const columns = { id: ids, time: times, amount: amounts, ...entities, ...numbers, ...categories };
  return Object.fromEntries(Object.entries(columns).map(([name, column]) => [name, column[0]]));
}

export const richFields = {
  entities: { card: 'payer.pan', merchant: 'shop', device: 'device' },
  numbers: ['score', 'distance'],
  categories: ['channel'],
};

/** Two rows of `richFields`: one with every value, and one with none that is optional. */
export function richBatch() {
  const batch = blankBatch(fieldMapping.parse(richFields), 2);
  batch.ids.splice(0, 2, 'full', 'bare');
  batch.times.set([NOON, 0]);
  batch.amounts.set([-12.5, 0]);
  batch.entities.card![0] = 'c1';
  batch.entities.merchant![0] = 'Café 東京';
  batch.entities.device![0] = 'd'.repeat(300);
  batch.numbers.score![0] = 0;
  batch.numbers.distance![0] = 1e-9;
  batch.categories.channel![0] = 'web';
  return batch;
}

export function historyOf(transactions = richBatch(), width = 3) {
  const { size } = transactions;
  const values = Float32Array.from({ length: size * width }, (_, i) => (i === 1 ? NaN : i / 2));
  const decisions = {
    transactions,
    features: { rows: size, width, values },
    featureSet: 'set',
    scores: new Float32Array(size).fill(0.75),
    anomalies: new Float32Array(size).fill(2),
    alerts: Uint8Array.from(transactions.ids, (_, row) => (row === 0 ? 1 : 0)),
    actions: Uint8Array.from(transactions.ids, (_, row) => (row === 0 ? 1 : 0)),
    rules: new Map(),
    explain: () => [],
    model: 'v1',
  };
  const sourceOffsets = transactions.ids.map((_, row) => 2 ** 40 + row);
  return { decisions, firstSequence: 2 ** 33, sourceOffsets };
}

export const alert = {
  id: 'a1',
  transactionId: 'p1',
  time: NOON,
  card: 'c1',
  merchant: null,
  amount: 12.5,
  score: 0.9,
  anomaly: 3.1,
  action: 'review' as const,
  reasons: [{ feature: 'amount', value: 12.5, usual: null, text: 'a large amount' }],
  rules: ['large'],
  model: 'v1',
};
