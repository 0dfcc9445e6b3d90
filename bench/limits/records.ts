import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { gzipSync } from 'node:zlib';
import avro from 'avsc';
import { createCodec, type CodecOptions } from '../../src/adapters/codec/codec.js';
import { confluentFrame } from '../../src/adapters/codec/framing.js';
import { limits } from '../../src/adapters/codec/limits.js';
import { field, LENGTH_END } from '../../src/adapters/kafka/records/batch-layout.js';
import { crc32c } from '../../src/adapters/kafka/records/crc32c.js';
import { decodeBatches } from '../../src/adapters/kafka/records/decode-batches.js';
import { encodeBatch } from '../../src/adapters/kafka/records/encode-batch.js';
import { expand } from '../../src/adapters/parsing/compression.js';
import { checkSettings } from '../../src/config/load-settings.js';
import { topicsOf } from '../../src/config/settings.js';
import { fieldMapping } from '../../src/domain/fields.js';
import { listOf, type Limit, type Work } from './limit.js';

const GZIP = 1;
const RECORD_FRAME_BYTES = 16;
/** V8 collects once in 64 MB of buffers, and the median time of a single small batch would miss that. */
const BATCHES = 5;
const [fields, topics] = [fieldMapping.parse({ entities: {} }), topicsOf(checkSettings())];
const payment = { id: 'p1', time: Date.UTC(2026, 0, 1), amount: 1 };

const recordOf = (name: string, types: object) => ({
  type: 'record',
  name,
  fields: Object.entries<unknown>(types).map(([field, type]) => ({ name: field, type })),
});
const schemaWith = (more: object) =>
  recordOf('Payment', { id: 'string', time: 'long', amount: 'double', ...more });
const encode = (schema: unknown, value: unknown) =>
  avro.Type.forSchema(schema as avro.Schema).toBuffer(value);
const plainPayment = encode(schemaWith({}), payment);

/** The codec is new each time, so that no schema is cached. */
function decoding(options: Partial<CodecOptions>, value: Buffer, copies = 1): Work {
  const records = listOf(copies, (offset) => ({
    key: null,
    value,
    offset,
    timestamp: payment.time,
  }));
  return async () => {
    const { rejected } = await createCodec({ fields, topics, ...options }).decodeTransactions(
      records,
    );
    if (rejected[0]) throw new Error(rejected[0].reason);
  };
}

/** A payment whose schema, with its references, comes from a stand-in for a registry. */
async function throughRegistry(more: object, referred: string[] = []): Promise<Work> {
  const references = referred.map((name) => ({ name, subject: name, version: 1 }));
  const root = JSON.stringify({ schema: JSON.stringify(schemaWith(more)), references });
  const server = createServer(({ url }, response) => {
    const name = /^\/subjects\/(\w+)/.exec(url!)?.[1];
    response.end(name ? JSON.stringify({ schema: JSON.stringify(recordOf(name, {})) }) : root);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const registry = { url: `http://127.0.0.1:${(server.address() as AddressInfo).port}` };
  const emptyList = Buffer.alloc('list' in more ? 1 : 0);
  return decoding({ registry }, Buffer.concat([confluentFrame(1), plainPayment, emptyList]));
}

function expanding(batch: Buffer): Work {
  return () => {
    let size = 0;
    for (const piece of expand(GZIP, batch)) size += piece.length;
    return size;
  };
}

/** Kafka batches in gzip, each of so many bytes in so many records. */
function readingBatch(size: number, count: number): Work {
  const record = { key: null, value: Buffer.alloc(size / count - RECORD_FRAME_BYTES) };
  const producer = { producerId: '1', producerEpoch: 0, transactionalId: null };
  const { bytes } = encodeBatch([record], 0, producer, 0);
  const body = gzipSync(Buffer.concat(listOf(count, () => bytes.subarray(field.records))));
  const batch = Buffer.concat([bytes.subarray(0, field.records), body]);
  batch.writeUInt32BE(batch.length - LENGTH_END, field.length);
  batch.writeInt32BE(count, field.recordCount);
  batch.writeInt16BE(GZIP, field.attributes);
  batch.writeUInt32BE(crc32c(batch.subarray(field.attributes)), field.crc);
  const fetched = Buffer.concat(listOf(BATCHES, () => batch));
  return () => {
    let read = 0;
    for (const { records } of decodeBatches(fetched, 0, [], 1000)) read += records.length;
    if (read !== BATCHES * count) throw new Error(`It read only ${read} records.`);
  };
}

export const limitsOfRecords: Limit[] = [
  {
    name: 'record-id',
    within: limits.textLength,
    refusal: new RegExp(`${limits.textLength} characters`),
    prepare(size) {
      const value = Buffer.from(JSON.stringify({ ...payment, id: 'x'.repeat(size) }));
      return decoding({ formats: { transactions: 'json' } }, value, 2000);
    },
  },
  {
    name: 'avro-values',
    within: limits.values - 10,
    refusal: new RegExp(`over ${limits.values} values`),
    prepare(size) {
      const schema = schemaWith({ list: { type: 'array', items: 'int' } });
      const list = Buffer.concat([encode('long', size), Buffer.alloc(size + 1)]);
      return decoding({ schema }, Buffer.concat([plainPayment, list]), 10);
    },
  },
  {
    name: 'avro-nesting',
    within: limits.depth - 1,
    refusal: new RegExp(`over ${limits.depth} levels`),
    prepare(size) {
      const schema = schemaWith({ link: recordOf('Link', { next: ['null', 'Link'] }) });
      const links = Buffer.alloc(size, 2).fill(0, size - 1);
      return decoding({ schema }, Buffer.concat([plainPayment, links]), 2000);
    },
  },
  {
    name: 'avro-decimal',
    within: limits.decimalBytes,
    refusal: new RegExp(`over ${limits.decimalBytes} bytes`),
    prepare(size) {
      const schema = schemaWith({
        amount: { type: 'bytes', logicalType: 'decimal', precision: 160, scale: 2 },
      });
      const amount = Buffer.alloc(size).fill(1, size - 2);
      return decoding({ schema }, encode(schema, { ...payment, amount }), 2000);
    },
  },
  {
    name: 'schema-size',
    within: limits.schemaSize - 200,
    refusal: new RegExp(`over ${limits.schemaSize} characters`),
    prepare(size) {
      const nameOf = (at: number) => `f${String(at).padStart(6, '0')}`;
      const each = JSON.stringify({ name: nameOf(0), type: 'null' }).length + 1;
      return throughRegistry(Object.fromEntries(listOf(size / each, (at) => [nameOf(at), 'null'])));
    },
  },
  {
    name: 'schema-nesting',
    within: limits.schemaDepth - 4,
    refusal: new RegExp(`over ${limits.schemaDepth} levels`),
    prepare(size) {
      let list: unknown = 'int';
      for (let level = 0; level < size; level++) list = { type: 'array', items: list };
      return throughRegistry({ list });
    },
  },
  {
    name: 'schema-references',
    within: limits.schemaReferences,
    refusal: new RegExp(`over ${limits.schemaReferences} references`),
    prepare(size) {
      const names = listOf(size, (at) => `R${at}`);
      return throughRegistry(Object.fromEntries(names.map((name) => [name, name])), names);
    },
  },
  {
    name: 'gzip-batch',
    within: 128 << 20,
    refusal: /expand past 128 MiB/,
    prepare(size) {
      const batch = gzipSync(Buffer.alloc(size));
      return expanding(batch);
    },
  },
  {
    // In many gzip members, so that no size is stated for the whole.
    name: 'expanded-batch',
    within: 128 << 20,
    refusal: /expand past 128 MiB/,
    prepare(size) {
      const mebibyte = gzipSync(Buffer.alloc(1 << 20));
      const batch = Buffer.concat(listOf(Math.round(size / 2 ** 20), () => mebibyte));
      return expanding(batch);
    },
  },
  {
    name: 'batch-of-records',
    within: 128 << 20,
    past: 256 << 20,
    refusal: /expand past 128 MiB/,
    prepare: (size) => readingBatch(size, size >> 10),
  },
  {
    name: 'batch-of-one',
    within: 128 << 20,
    past: 256 << 20,
    refusal: /expand past 128 MiB/,
    prepare: (size) => readingBatch(size, 1),
  },
];
