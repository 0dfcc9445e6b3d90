import { createRequire } from 'node:module';
import { decompress as unzstd } from 'fzstd';
import { Gunzip, type ZlibOptions } from 'minizlib';
import { messageOf } from '../../domain/errors.js';
import { lz4Size, snappyBlocks, snappySize, zstdSize } from './compressed-frames.js';

export const MAX_EXPANDED_BYTES = 128 << 20;
/** A step expands to at most 1,032 times its size. */
const GZIP_STEP_BYTES = 4 << 10;
const GZIP_PIECE_BYTES = 64 << 10;
const TOO_LARGE = `it may expand past ${MAX_EXPANDED_BYTES >> 20} MiB; lower the producer's batch size`;

// The two native libraries load on first use, so a platform without them loses only their codecs.
const require = createRequire(import.meta.url);
let snappy: typeof import('snappy') | undefined;
let lz4: typeof import('lz4-napi') | undefined;

function checkSize(bytes: number): void {
  if (bytes > MAX_EXPANDED_BYTES) throw new Error(TOO_LARGE);
}

/** A little at a time, so that a large batch is never in memory whole. */
function* expandGzip(bytes: Buffer): Generator<Buffer> {
  const pieces: Buffer[] = [];
  let size = 0;
  // minizlib passes `chunkSize` on to zlib, though its types lack it.
  const gunzip = new Gunzip({ chunkSize: GZIP_PIECE_BYTES } as ZlibOptions);
  gunzip.on('data', (piece: Buffer) => {
    size += piece.length;
    pieces.push(piece);
  });
  gunzip.on('error', (error) => {
    throw (error as Error).cause;
  });
  for (let at = 0; at <= bytes.length; at += GZIP_STEP_BYTES) {
    gunzip.write(bytes.subarray(at, at + GZIP_STEP_BYTES));
    if (at + GZIP_STEP_BYTES > bytes.length) gunzip.end().close();
    checkSize(size);
    yield* pieces.splice(0);
  }
}

function* expandSnappy(bytes: Buffer): Generator<Buffer> {
  const blocks = snappyBlocks(bytes);
  checkSize(blocks.reduce((total, block) => total + snappySize(block), 0));
  const { uncompressSync } = (snappy ??= require('snappy') as typeof import('snappy'));
  for (const block of blocks) yield uncompressSync(block) as Buffer;
}

function expandLz4(bytes: Buffer): Buffer[] {
  checkSize(lz4Size(bytes));
  lz4 ??= require('lz4-napi') as typeof import('lz4-napi');
  return [lz4.decompressFrameSync(bytes)];
}

function expandZstd(bytes: Buffer): Buffer[] {
  checkSize(zstdSize(bytes));
  const { buffer, byteOffset, length } = unzstd(bytes);
  return [Buffer.from(buffer, byteOffset, length)];
}

/** Indexed by the codec's number in a batch's attributes. */
const codecs: { name: string; expand: (bytes: Buffer) => Iterable<Buffer> }[] = [
  { name: 'none', expand: (bytes) => [bytes] },
  { name: 'gzip', expand: expandGzip },
  { name: 'snappy', expand: expandSnappy },
  { name: 'lz4', expand: expandLz4 },
  { name: 'zstd', expand: expandZstd },
];

/** In pieces, which may end anywhere. Damage is thrown once it is reached. */
export function* expand(codecNumber: number, bytes: Buffer): Generator<Buffer, void> {
  const codec = codecs[codecNumber];
  if (!codec) {
    const names = codecs.map(({ name }) => name).join(', ');
    throw new Error(
      `it is compressed with codec ${codecNumber}; set the producer's compression.type to one of: ${names}`,
    );
  }
  try {
    yield* codec.expand(bytes);
  } catch (cause) {
    const { code = '' } = cause as NodeJS.ErrnoException;
    const reasons: Partial<Record<string, string>> = {
      ERR_BUFFER_OUT_OF_BOUNDS: 'it is cut short',
      ERR_OUT_OF_RANGE: 'it is cut short',
    };
    throw new Error(`${codec.name}: ${reasons[code] ?? messageOf(cause)}`, { cause });
  }
}
