import avro from 'avsc';
import fc from 'fast-check';
import { parquetWriteBuffer } from 'hyparquet-writer';
import protobuf from 'protobufjs';
import { buffer } from 'node:stream/consumers';
import { expect, it } from 'vitest';
import { confluentFrame } from '../../src/adapters/codec/framing.js';
import { openDataset } from '../../src/adapters/files/open-dataset.js';
import { blankBatch, type TransactionBatch } from '../../src/domain/batch.js';
import { fieldMapping } from '../../src/domain/fields.js';
import { featureEngine, featuresWith } from '../support/features.js';
import { transactionsOf } from '../support/samples.js';
import { fakeRegistry } from './codec/fake-registry.js';
import { codecFor, NOON, plain, recordSchema, recordsOf } from './codec/helpers.js';
import { save } from './files/fixtures.js';
import { sheetRow, xlsx } from './files/workbooks.js';

const given = { numbers: ['online'], categories: ['country'] };
const fields = fieldMapping.parse(given);
const anyPayments = fc
  .array(
    fc.record({
      gap: fc.integer({ min: 0, max: 86_400 }),
      cents: fc.integer({ min: -30_000, max: 30_000 }),
      card: fc.constantFrom('4111111111111111111', '007', 'c 1'),
      merchant: fc.constantFrom('Café\u00a0Zoé', 'Cafe\u0301 Zoé', 'a, "b" ', null),
      online: fc.boolean(),
      country: fc.constantFrom('NA', 'FR', null),
    }),
    { minLength: 1, maxLength: 12 },
  )
  .map((drawn) => {
    let time = NOON;
    return drawn.map(({ gap, cents, ...rest }, row) => ({
      id: `p${row}`,
      time: (time += gap * 1000),
      amount: cents / 100,
      ...rest,
    }));
  });
type Payment = typeof anyPayments extends fc.Arbitrary<(infer Each)[]> ? Each : never;

const NAMES = ['id', 'time', 'amount', 'card', 'merchant', 'online', 'country'] as const;
const iso = (time: number) => new Date(time).toISOString();
const written = (payment: Payment) => ({ ...payment, time: iso(payment.time) });
const json = (value: unknown) => Buffer.from(JSON.stringify(value));
const lines = (values: unknown[]) => values.map((value) => JSON.stringify(value)).join('\n');
function unscaled({ amount }: Payment) {
  const bytes = Buffer.alloc(2);
  bytes.writeInt16BE(Math.round(amount * 100));
  return bytes;
}

const text = ['null', 'string'];
const avroRow = recordSchema('Row', {
  ...{ id: 'string', time: { type: 'long', logicalType: 'timestamp-micros' } },
  amount: { type: 'bytes', logicalType: 'decimal', precision: 9, scale: 2 },
  ...{ card: 'string', merchant: text, online: 'boolean', country: text },
});
const avroChange = recordSchema('Envelope', {
  before: ['null', avroRow],
  after: ['null', 'Row'],
  op: 'string',
});
const asAvro = (payment: Payment) => ({
  ...payment,
  time: payment.time * 1000,
  amount: unscaled(payment),
});
const proto = `syntax = "proto3"; message Row { string id = 1; int64 time = 2; double amount = 3;
  string card = 4; string merchant = 5; bool online = 6; string country = 7; }`;
const protoRow = protobuf.parse(proto).root.lookupType('Row');

const changes = <Row>(rows: Row[]) =>
  rows.flatMap((row) => [
    { before: null, after: row, op: 'c' },
    { before: row, after: row, op: 'u' },
  ]);
const connect = (payments: Payment[]) => {
  const amount = {
    field: 'amount',
    name: 'org.apache.kafka.connect.data.Decimal',
    parameters: { scale: '2' },
  };
  const schema = { type: 'struct', fields: [{ field: 'after', type: 'struct', fields: [amount] }] };
  const rows = payments.map((each) => ({ ...each, amount: unscaled(each).toString('base64') }));
  return changes(rows).map((payload) => ({ schema, payload }));
};
const cloudEvent = ({ id, time, ...data }: Payment) => ({
  specversion: '1.0',
  id,
  time: iso(time),
  data,
});

function workbook(payments: Payment[]) {
  const rows = [NAMES, ...payments.map((each) => NAMES.map((name) => written(each)[name]))];
  return xlsx({ sheets: { A: rows.map(sheetRow).join('') } });
}

const files: Record<string, (payments: Payment[]) => unknown> = {
  CSV: (payments) => {
    const quote = (value: unknown) => `"${String(value ?? '').replaceAll('"', '""')}"`;
    return [NAMES, ...payments.map((each) => NAMES.map((name) => quote(written(each)[name])))].join(
      '\n',
    );
  },
  'JSON Lines': lines,
  'a JSON array': (payments) => JSON.stringify(payments.map(written), null, 1),
  "Debezium's JSON": (payments) => lines(changes(payments)),
  "Kafka Connect's JSON": (payments) => lines(connect(payments)),
  CloudEvents: (payments) => lines(payments.map(cloudEvent)),
  'a workbook': workbook,
  'an Avro container': (payments) => {
    const encoder = new avro.streams.BlockEncoder(avroRow as avro.Schema);
    for (const each of payments) encoder.write(asAvro(each));
    return buffer(encoder.end());
  },
  Parquet: (payments) => {
    const types = { time: 'TIMESTAMP', amount: 'DOUBLE', online: 'BOOLEAN' } as Record<
      string,
      never
    >;
    const columnData = NAMES.map((name) => ({
      name,
      type: types[name] ?? 'STRING',
      data: payments.map((each) => (name === 'time' ? new Date(each.time) : each[name])),
    }));
    return new Uint8Array(parquetWriteBuffer({ columnData }));
  },
};

async function topicsWith() {
  const registry = await fakeRegistry();
  const framer = (schema: unknown, rest = {}) => {
    const frame = confluentFrame(registry.add('pay-value', schema, rest));
    return (...body: Uint8Array[]) => Buffer.concat([frame, ...body]);
  };
  const [row, change] = [framer(avroRow), framer(avroChange)];
  const jsonSchema = framer({}, { schemaType: 'JSON' });
  const message = framer(null, { schema: proto, schemaType: 'PROTOBUF' });
  const asJson = { formats: { transactions: 'json' as const } };
  const topic = (options: object, values: (payments: Payment[]) => Buffer[], settings = {}) => {
    const codec = codecFor({ ...given, ...settings }, options);
    return (payments: Payment[]) => codec.decodeTransactions(recordsOf(values(payments)));
  };
  const inCents = (each: Payment) => json({ ...each, amount: -Math.round(each.amount * 100) });
  const binaryMode = ({ id, time, ...data }: Payment, offset: number) => ({
    ...{ key: null, value: json(data), offset, timestamp: NOON },
    headers: { ce_id: Buffer.from(id), ce_time: Buffer.from(iso(time)) },
  });
  return {
    JSON: topic(asJson, (all) => all.map(json)),
    'negative cents': topic(asJson, (all) => all.map(inCents), {
      amountScale: 0.01,
      amountSign: 'negative',
    }),
    "Debezium's JSON": topic(asJson, (all) => changes(all).map(json)),
    "Kafka Connect's JSON": topic(asJson, (all) => connect(all).map(json)),
    'structured CloudEvents': topic(asJson, (all) => all.map(cloudEvent).map(json)),
    'binary CloudEvents': (all: Payment[]) =>
      codecFor(given, asJson).decodeTransactions(all.map(binaryMode)),
    'JSON Schema, with no registry': topic(asJson, (all) =>
      all.map((each) => jsonSchema(json(each))),
    ),
    'JSON Schema': topic({ registry }, (all) => all.map((each) => jsonSchema(json(each)))),
    'plain Avro': topic({ schema: avroRow }, (all) =>
      all.map((each) => plain(avroRow, asAvro(each))),
    ),
    'framed Avro': topic({ registry }, (all) =>
      all.map((each) => row(plain(avroRow, asAvro(each)))),
    ),
    "Debezium's Avro": topic({ registry }, (all) =>
      changes(all.map(asAvro)).map((each) => change(plain(avroChange, each))),
    ),
    Protobuf: topic({ registry }, (all) =>
      all.map((each) => message(Buffer.of(0), protoRow.encode(each).finish())),
    ),
  };
}

function batchOf(payments: Payment[]): TransactionBatch {
  const batch = blankBatch(fields, payments.length);
  payments.forEach(({ id, time, amount, card, merchant, online, country }, row) => {
    batch.ids[row] = id;
    batch.times[row] = time;
    batch.amounts[row] = amount;
    batch.entities.card![row] = card;
    batch.entities.merchant![row] =
      merchant && (merchant.startsWith('Caf') ? 'Café Zoé' : 'a, "b"');
    batch.numbers.online![row] = Number(online);
    batch.categories.country![row] = country;
  });
  return batch;
}

it('gets the same payments and features from every format and envelope', async () => {
  const topics = await topicsWith();
  const engine = featureEngine({}, fields);
  const withFeatures = (batch: TransactionBatch) => ({
    batch,
    features: featuresWith(engine, [], batch),
  });
  const property = fc.asyncProperty(anyPayments, async (payments) => {
    const expected = withFeatures(batchOf(payments));
    for (const [name, write] of Object.entries(files)) {
      const dataset = await openDataset(save(await write(payments)), { fields });
      expect(withFeatures(await transactionsOf(dataset)), `a file of ${name}`).toEqual(expected);
    }
    for (const [name, decode] of Object.entries(topics)) {
      const { transactions, rejected } = await decode(payments);
      expect(rejected, `a topic of ${name}`).toEqual([]);
      expect(withFeatures(transactions), `a topic of ${name}`).toEqual(expected);
    }
  });
  await fc.assert(property, { seed: 7, numRuns: 12, endOnFailure: true });
});
