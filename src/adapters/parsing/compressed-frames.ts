/**
 * Reads the headers of compressed data, to learn the most that it can expand to. The libraries
 * take no limit, and allocate whatever the data asks for. A read past the end throws.
 */

const XERIAL_MAGIC = Buffer.from('\x82SNAPPY\0', 'latin1');
const XERIAL_HEADER_BYTES = 16;

const LZ4_MAGIC = 0x184d2204;
const LZ4_BEST_RATIO = 255;
const lz4Flag = { dictionary: 0x01, checksum: 0x04, contentSize: 0x08, blockChecksums: 0x10 };

const ZSTD_MAGIC = 0xfd2fb528;
const ZSTD_BLOCK_BYTES = 128 << 10;
const zstdFlag = { checksum: 0x04, singleSegment: 0x20 };
const zstdBlock = { repeated: 1, compressed: 2 };

/** Java's client frames a series of blocks as the xerial library does. librdkafka sends one, bare. */
export function snappyBlocks(bytes: Buffer): Buffer[] {
  if (!bytes.subarray(0, XERIAL_MAGIC.length).equals(XERIAL_MAGIC)) return [bytes];
  const blocks: Buffer[] = [];
  for (let at = XERIAL_HEADER_BYTES; at < bytes.length;) {
    const end = at + 4 + bytes.readUInt32BE(at);
    blocks.push(bytes.subarray(at + 4, end));
    at = end;
  }
  return blocks;
}

/** A block starts with its expanded size, as a varint of at most five bytes. */
export function snappySize(block: Buffer): number {
  let size = 0;
  for (let at = 0; at < 5; at++) {
    const byte = block.readUInt8(at);
    size += (byte & 0x7f) * 128 ** at;
    if (byte < 0x80) break;
  }
  return size;
}

export function lz4Size(bytes: Buffer): number {
  let size = 0;
  for (let at = 0; at < bytes.length;) {
    if (bytes.readUInt32LE(at) !== LZ4_MAGIC) throw new Error('it is not a frame');
    const flags = bytes.readUInt8(at + 4);
    const largestBlock = 256 * 4 ** ((bytes.readUInt8(at + 5) >> 4) & 7);
    at += 7 + (flags & lz4Flag.contentSize ? 8 : 0) + (flags & lz4Flag.dictionary ? 4 : 0);
    for (let header; (header = bytes.readUInt32LE(at)) !== 0;) {
      const length = header & 0x7fffffff;
      size += Math.min(length * LZ4_BEST_RATIO, largestBlock);
      at += 4 + length + (flags & lz4Flag.blockChecksums ? 4 : 0);
    }
    at += 4 + (flags & lz4Flag.checksum ? 4 : 0);
  }
  return size;
}

/** Counts a frame as no smaller than the memory that its header asks for. */
export function zstdSize(bytes: Buffer): number {
  let size = 0;
  for (let at = 0; at < bytes.length;) {
    const { length, memory, flags } = zstdHeader(bytes.subarray(at));
    at += length;
    let content = 0;
    for (let isLast = false; !isLast;) {
      const header = bytes.readUIntLE(at, 3);
      const type = (header >> 1) & 3;
      isLast = (header & 1) === 1;
      content += type === zstdBlock.compressed ? ZSTD_BLOCK_BYTES : header >> 3;
      at += 3 + (type === zstdBlock.repeated ? 1 : header >> 3);
    }
    size += Math.max(memory, content);
    at += flags & zstdFlag.checksum ? 4 : 0;
  }
  return size;
}

function zstdHeader(frame: Buffer): { length: number; memory: number; flags: number } {
  if (frame.readUInt32LE(0) !== ZSTD_MAGIC) throw new Error('it is not a frame');
  const flags = frame.readUInt8(4);
  const hasWindow = (flags & zstdFlag.singleSegment) === 0;
  const descriptor = frame.readUInt8(5);
  const window = hasWindow ? 2 ** (7 + (descriptor >> 3)) * (8 + (descriptor & 7)) : 0;

  const sizeAt = (hasWindow ? 6 : 5) + [0, 1, 2, 4][flags & 3]!;
  const length = sizeAt + [hasWindow ? 0 : 1, 2, 4, 8][flags >> 6]!;
  const declared = frame.subarray(sizeAt, length).reduceRight((sum, byte) => sum * 256 + byte, 0);
  return { length, memory: Math.max(window, declared), flags };
}
