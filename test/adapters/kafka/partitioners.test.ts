import fc from 'fast-check';
import kafkajs from 'kafkajs';
import { expect, it } from 'vitest';
import { partitioners } from '../../../src/adapters/kafka/partitioners.js';

it("places keys as kafkajs's Java-compatible partitioner does", () => {
  const reference = kafkajs.Partitioners.DefaultPartitioner();
  const agrees = (bytes: Uint8Array, count: number) => {
    const key = Buffer.from(bytes);
    const partitionMetadata = Array.from({ length: count }, (_, id) => ({ partitionId: id }));
    const expected = reference({ topic: 't', partitionMetadata, message: { key, value: null } });
    expect(partitioners.murmur2(key, count)).toBe(expected);
  };
  const keys = fc.uint8Array({ maxLength: 40, size: 'max' });
  fc.assert(fc.property(keys, fc.integer({ min: 1, max: 64 }), agrees), { seed: 1, numRuns: 500 });
});

it('takes the CRC32 of a key as unsigned, like librdkafka', () => {
  expect(partitioners.crc32(Buffer.from('123456789'), 1000)).toBe(0xcbf43926 % 1000);
});
