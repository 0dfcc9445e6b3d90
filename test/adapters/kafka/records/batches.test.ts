import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { compressSync } from 'snappy';
import { expect, it } from 'vitest';
import {
  attribute,
  field,
  LENGTH_END,
} from '../../../../src/adapters/kafka/records/batch-layout.js';
import { crc32c, plainCrc32c } from '../../../../src/adapters/kafka/records/crc32c.js';
import { decodeBatches } from '../../../../src/adapters/kafka/records/decode-batches.js';
import { encodeBatch } from '../../../../src/adapters/kafka/records/encode-batch.js';
import { recordsOf, textsOf } from '../support.js';

const [GZIP, SNAPPY] = [1, 2];
const producer = { producerId: '1', producerEpoch: 0, transactionalId: null };

function batch(offset: number, texts: string[], { id = 1, flags = 0, span = texts.length } = {}) {
  const { bytes } = encodeBatch(recordsOf(...texts), 0, { ...producer, producerId: `${id}` }, 0);
  bytes.writeBigInt64BE(BigInt(offset), field.baseOffset);
  bytes.writeInt16BE(flags, field.attributes);
  bytes.writeInt32BE(span - 1, field.lastOffsetDelta);
  return sealed(bytes);
}

function sealed(bytes: Buffer) {
  bytes.writeUInt32BE(crc32c(bytes.subarray(field.attributes)), field.crc);
  return bytes;
}

function compressed(plain: Buffer, codec: number, compress: (body: Buffer) => Buffer) {
  const bytes = Buffer.concat([
    plain.subarray(0, field.records),
    compress(plain.subarray(field.records)),
  ]);
  bytes.writeUInt32BE(bytes.length - LENGTH_END, field.length);
  bytes.writeInt16BE(codec, field.attributes);
  return sealed(bytes);
}

function decode(batches: Buffer[], from = 0, aborted = []) {
  const [{ records, next }] = decodeBatches(Buffer.concat(batches), from, aborted, Infinity);
  return { texts: textsOf(records), next };
}

it('computes the standard CRC32C check value', () => {
  for (const checksum of [crc32c, plainCrc32c]) {
    expect(checksum(Buffer.from('-123456789').subarray(1))).toBe(0xe3069283);
  }
});

it('decodes whatever it encodes', () => {
  const bytes = fc.uint8Array({ maxLength: 200, size: 'max' }).map((array) => Buffer.from(array));
  const headers = fc.option(fc.dictionary(fc.string(), bytes, { minKeys: 1 }), { nil: undefined });
  const record = fc.record({ key: fc.option(bytes), value: fc.option(bytes), headers });
  const roundTrips = (sent) => {
    const runs = decodeBatches(encodeBatch(sent, 0, producer, 0).bytes, 0, [], 3);
    const records = [...runs].flatMap((run) => run.records);
    expect(records.map(({ key, value, headers }) => ({ key, value, headers }))).toEqual(sent);
  };
  fc.assert(fc.property(fc.array(record), roundTrips), { seed: 1, numRuns: 50 });
});

it('reads records across the pieces that a batch expands to, wherever they end', () => {
  const inBlocks = (size: number) => (body: Buffer) => {
    const parts = [Buffer.from('82534e41505059000000000100000001', 'hex')];
    for (let at = 0; at < body.length; at += size) {
      const block = compressSync(body.subarray(at, at + size));
      parts.push(Buffer.from(block.length.toString(16).padStart(8, '0'), 'hex'), block);
    }
    return Buffer.concat(parts);
  };
  const reads = (texts: string[], size: number) => {
    expect(decode([compressed(batch(0, texts), SNAPPY, inBlocks(size))]).texts).toEqual(texts);
  };
  const texts = fc.array(fc.string({ minLength: 1, maxLength: 200, size: 'max' }), {
    minLength: 1,
  });
  fc.assert(fc.property(texts, fc.integer({ min: 1, max: 150 }), reads), { seed: 1, numRuns: 200 });
});

it('hands over the first records of a gzip batch before it has expanded the last', () => {
  const texts = Array.from({ length: 500 }, (_, at) => `${at}`.padEnd(1000, '.'));
  const cutShort = (body: Buffer) => gzipSync(body, { level: 0 }).subarray(0, -4);
  const lost = [];
  const bytes = compressed(batch(0, texts), GZIP, cutShort);
  const runs = [...decodeBatches(bytes, 0, [], 200, (...range) => lost.push(range))];
  expect(runs.flatMap(({ records }) => textsOf(records))).toEqual(texts.slice(0, 400));
  expect(lost).toEqual([[400, 500, 'gzip: unexpected end of file']]);
});

it('ignores a last batch that is cut short anywhere', () => {
  const last = batch(1, ['b']);
  for (let length = 0; length < last.length; length++) {
    expect(decode([batch(0, ['a']), last.subarray(0, length)])).toEqual({ texts: ['a'], next: 1 });
  }
});

it('moves past records and whole batches that compaction has removed', () => {
  const batches = [batch(0, ['a'], { span: 5 }), batch(5, [], { span: 4 })];
  expect(decode(batches)).toEqual({ texts: ['a'], next: 9 });
  expect(decode(batches, 3)).toEqual({ texts: [], next: 9 });
});

it('returns exactly the committed records, however producers interleave', () => {
  const step = fc.tuple(fc.nat(3), fc.constantFrom('write', 'write', 'commit', 'abort'));
  const filters = (steps: [number, string][], from: number) => {
    const open = new Map<number, number[]>();
    const [batches, aborted, committed] = [[], [], []];
    for (const [id, action] of [...steps, ...[0, 1, 2, 3].map((id) => [id, 'commit'])]) {
      const offset = batches.length;
      const written = open.get(id) ?? [];
      const flags = attribute.transactional | (action === 'write' ? 0 : attribute.control);
      batches.push(batch(offset, [`${offset}`], { id, flags }));
      open.set(id, action === 'write' ? [...written, offset] : []);
      if (action === 'commit') committed.push(...written);
      if (action === 'abort' && written.length > 0 && offset >= from) {
        aborted.push({ producerId: BigInt(id), firstOffset: written[0] });
      }
    }
    const expected = committed.filter((offset) => offset >= from).sort((a, b) => a - b);
    expect(decode(batches.slice(from), from, aborted)).toEqual({
      texts: expected.map(String),
      next: batches.length,
    });
  };
  const steps = fc.array(step, { minLength: 10, maxLength: 60, size: 'max' });
  fc.assert(fc.property(steps, fc.nat(10), filters), { seed: 1, numRuns: 300 });
});

it('hands over good batches, then names the one that it cannot read', () => {
  const unknown = batch(1, ['b'], { flags: 5 });
  expect(decode([batch(0, ['a']), unknown])).toEqual({ texts: ['a'], next: 1 });
  expect(() => decode([unknown], 1)).toThrow(/offset 1 .* codec 5; set .*compression.type/);
});

it('notices a damaged batch', () => {
  const damaged = batch(0, ['abc']);
  damaged[damaged.length - 2] ^= 1;
  expect(() => decode([damaged])).toThrow(/checksum/);
});

it('does not trust the count of records', () => {
  const lying = batch(1, ['b']);
  lying.writeInt32BE(2 ** 31 - 1, field.recordCount);
  expect(decode([batch(0, ['a']), sealed(lying)])).toEqual({ texts: ['a'], next: 1 });
  expect(() => decode([lying], 1)).toThrow(/cut short/);
});
