import { crc32 } from 'node:zlib';

const SEED = 0x9747b28c;
const MIX = 0x5bd1e995;

function murmur2(key: Buffer): number {
  const tail = key.length & ~3;
  let hash = SEED ^ key.length;
  for (let at = 0; at < tail; at += 4) {
    const word = Math.imul(key.readInt32LE(at), MIX);
    hash = Math.imul(hash, MIX) ^ Math.imul(word ^ (word >>> 24), MIX);
  }
  if (tail < key.length) hash = Math.imul(hash ^ key.readUIntLE(tail, key.length - tail), MIX);
  hash = Math.imul(hash ^ (hash >>> 13), MIX);
  return hash ^ (hash >>> 15);
}

/** Where other clients put a key by default: Java's uses murmur2, and librdkafka uses CRC32. */
export const partitioners: Record<
  'murmur2' | 'crc32',
  (key: Buffer, partitionCount: number) => number
> = {
  murmur2: (key, partitionCount) => (murmur2(key) & 0x7fffffff) % partitionCount,
  crc32: (key, partitionCount) => crc32(key) % partitionCount,
};
