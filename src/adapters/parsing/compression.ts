import { createRequire } from 'node:module';
import { constants, gunzipSync } from 'node:zlib';
import { decompress as unzstd } from 'fzstd';
import { messageOf } from '../../domain/errors.js';
import { lz4Size, snappyBlocks, snappySize, zstdSize } from './compressed-frames.js';

const MAX_EXPANDED_BYTES = 128 << 20;
const DEFLATE_MAX_RATIO = 1032;
const TOO_LARGE = `it may expand past ${MAX_EXPANDED_BYTES >> 20} MiB; lower the producer's batch size`;

// The two native libraries load on first use, so a platform without them loses only their codecs.
const require = createRequire(import.meta.url);
let snappy: typeof import('snappy') | undefined;
let lz4: typeof import('lz4-napi') | undefined;

function checkSize(bytes: number): void {
  if (bytes > MAX_EXPANDED_BYTES) throw new Error(TOO_LARGE);
}

/** Into one buffer: chunks would have to be copied together, in twice the memory. */
function gunzipUpTo(size: number, bytes: Buffer): Buffer {
  const chunkSize = Math.max(size + 1, constants.Z_MIN_CHUNK);
  return gunzipSync(bytes, { chunkSize, maxOutputLength: Math.max(size, 1) });
}

function expandGzip(bytes: Buffer): Buffer {
  const most = Math.min(bytes.length * DEFLATE_MAX_RATIO, MAX_EXPANDED_BYTES);
  const stated = Math.min(bytes.readUInt32LE(bytes.length - 4), most);
  try {
    return gunzipUpTo(stated, bytes);
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    if (code !== 'ERR_BUFFER_TOO_LARGE' || stated === most) throw error;
    // Of several members, the last states only its own size. Pages that stay unwritten cost nothing.
    return gunzipUpTo(most, bytes);
  }
}

function expandSnappy(bytes: Buffer): Buffer {
  const blocks = snappyBlocks(bytes);
  checkSize(blocks.reduce((total, block) => total + snappySize(block), 0));
  const { uncompressSync } = (snappy ??= require('snappy') as typeof import('snappy'));
  return Buffer.concat(blocks.map((block) => uncompressSync(block) as Buffer));
}

function expandLz4(bytes: Buffer): Buffer {
  checkSize(lz4Size(bytes));
  lz4 ??= require('lz4-napi') as typeof import('lz4-napi');
  return lz4.decompressFrameSync(bytes);
}

function expandZstd(bytes: Buffer): Buffer {
  checkSize(zstdSize(bytes));
  const { buffer, byteOffset, length } = unzstd(bytes);
  return Buffer.from(buffer, byteOffset, length);
}

/** Indexed by the codec's number in a batch's attributes. */
const codecs: { name: string; expand: (bytes: Buffer) => Buffer }[] = [
  { name: 'none', expand: (bytes) => bytes },
  { name: 'gzip', expand: expandGzip },
  { name: 'snappy', expand: expandSnappy },
  { name: 'lz4', expand: expandLz4 },
  { name: 'zstd', expand: expandZstd },
];

export function expand(codecNumber: number, bytes: Buffer): Buffer {
  const codec = codecs[codecNumber];
  if (!codec) {
    const names = codecs.map(({ name }) => name).join(', ');
    throw new Error(
      `it is compressed with codec ${codecNumber}; set the producer's compression.type to one of: ${names}`,
    );
  }
  try {
    return codec.expand(bytes);
  } catch (cause) {
    const { code = '' } = cause as NodeJS.ErrnoException;
    const reasons: Partial<Record<string, string>> = {
      ERR_BUFFER_TOO_LARGE: TOO_LARGE,
      ERR_BUFFER_OUT_OF_BOUNDS: 'it is cut short',
      ERR_OUT_OF_RANGE: 'it is cut short',
    };
    throw new Error(`${codec.name}: ${reasons[code] ?? messageOf(cause)}`, { cause });
  }
}
