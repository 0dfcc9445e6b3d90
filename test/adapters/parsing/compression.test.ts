import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { compressFrameSync } from 'lz4-napi';
import { compressSync } from 'snappy';
import { expect, it } from 'vitest';
import { expand } from '../../../src/adapters/parsing/compression.js';

const [GZIP, SNAPPY, LZ4, ZSTD] = [1, 2, 3, 4];
const MEBIBYTE = 2 ** 20;
const hex = (digits: string) => Buffer.from(digits.replaceAll(' ', ''), 'hex');
const expandWhole = (codec: number, bytes: Buffer) => Buffer.concat([...expand(codec, bytes)]);
const times = (count: number, bytes: Buffer) => Array<Buffer>(count).fill(bytes);
const text = Buffer.from(Array.from({ length: 30 }, (_, index) => `payment ${index};`).join(''));

function xerial(blocks: Buffer[]) {
  const sized = blocks.flatMap((block) => [hex(block.length.toString(16).padStart(8, '0')), block]);
  return Buffer.concat([hex('82534e4150505900 00000001 00000001'), ...sized]);
}

const halves = [text.subarray(0, 99), text.subarray(99)];
const samples: [string, number, Buffer][] = [
  ['gzip', GZIP, gzipSync(text)],
  ['gzip in two members', GZIP, Buffer.concat(halves.map((half) => gzipSync(half)))],
  ['gzip with padding', GZIP, Buffer.concat([gzipSync(text), Buffer.alloc(8)])],
  ['bare snappy', SNAPPY, compressSync(text)],
  ['framed snappy', SNAPPY, xerial(halves.map((half) => compressSync(half)))],
  ['lz4', LZ4, compressFrameSync(text)],
  [
    'lz4 with checksums',
    LZ4,
    compressFrameSync(text, { contentChecksum: true, blockChecksums: true }),
  ],
  // Made from `text` by the reference library.
  [
    'zstd',
    ZSTD,
    Buffer.from(
      'KLUv/WBAAD0DAIQCcGF5bWVudCAwOzEyMzQ1Njc4OTExMTExMTExMTIyMjIyMjIyMjI5Ox0AYAvYBzYDW8A+sBnYAvbBZnFsgWPfG5u5saWNfWxstsYWNfalsQMN5kBhoAgoBwoDRUA5UBgoAsotUZA=',
      'base64',
    ),
  ],
];

it.each(samples)('expands %s', (_name, codec, bytes) => {
  expect(expandWhole(codec, bytes)).toEqual(text);
});

it.each(samples)('gives bytes or names the codec, however %s is damaged', (_name, codec, bytes) => {
  const place = fc.nat(bytes.length - 1);
  const survives = (changes: [number, number][], cut: number | null) => {
    const damaged = Buffer.from(bytes.subarray(0, cut ?? undefined));
    for (const [at, byte] of changes) damaged[at] = byte;
    let outcome;
    try {
      outcome = expandWhole(codec, damaged);
    } catch (error) {
      expect(error.message).toMatch(/^(gzip|snappy|lz4|zstd): ./);
      return;
    }
    expect(Buffer.isBuffer(outcome)).toBe(true);
  };
  const changes = fc.array(fc.tuple(place, fc.nat(255)), { maxLength: 3 });
  fc.assert(fc.property(changes, fc.option(place), survives), { seed: 1, numRuns: 500 });
});

it.each([0, 1, 64, 128 * MEBIBYTE])('expands gzip of %i bytes whole', (size) => {
  const bytes = Buffer.alloc(size);
  expect(expandWhole(GZIP, gzipSync(bytes)).equals(bytes)).toBe(true);
});

it('refuses gzip that is cut short anywhere', () => {
  const bytes = gzipSync(Buffer.alloc(9000, text), { level: 0 });
  for (const length of [0, 5, 4095, 4096, 4097, 8192, bytes.length - 1]) {
    expect(() => expandWhole(GZIP, bytes.subarray(0, length))).toThrow(/^gzip: unexpected end/);
  }
});

const zeros = Buffer.alloc(MEBIBYTE);
it.each<[string, number, Buffer[]]>([
  ['gzip', GZIP, times(129, gzipSync(zeros))],
  ['bare snappy', SNAPPY, [hex('ffffffff0f 00')]],
  ['framed snappy', SNAPPY, [xerial(times(129, compressSync(zeros)))]],
  ['lz4', LZ4, times(129, compressFrameSync(zeros))],
  [
    'zstd blocks',
    ZSTD,
    [hex('28b52ffd 00 38'), ...times(1024, hex('020010 00')), hex('030010 00')],
  ],
  ['a zstd window', ZSTD, [hex('28b52ffd 00 a0 010000')]],
  ['a zstd size', ZSTD, [hex('28b52ffd a0 00000040 010000')]],
])('refuses %s of more than 128 MiB', (_name, codec, parts) => {
  expect(() => expandWhole(codec, Buffer.concat(parts))).toThrow(
    /past 128 MiB; lower the producer's/,
  );
});
