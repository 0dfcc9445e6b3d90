import { createRequire } from 'node:module';

const CASTAGNOLI = 0x82f63b78;

/** Eight tables of 256 entries: table n is a byte's effect once n more bytes have followed it. */
const table = new Int32Array(8 * 256);
for (let index = 0; index < table.length; index++) {
  let crc = index < 256 ? index : table[index - 256]!;
  for (let bit = 0; bit < 8; bit++) crc = crc & 1 ? (crc >>> 1) ^ CASTAGNOLI : crc >>> 1;
  table[index] = crc;
}

/** Takes eight bytes at a time. */
export function plainCrc32c(bytes: Uint8Array): number {
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const tail = bytes.length & ~7;
  let crc = -1;
  for (let at = 0; at < tail; at += 8) {
    const low = crc ^ view.getInt32(at, true);
    const high = view.getInt32(at + 4, true);
    crc =
      table[0x700 + (low & 0xff)]! ^
      table[0x600 + ((low >>> 8) & 0xff)]! ^
      table[0x500 + ((low >>> 16) & 0xff)]! ^
      table[0x400 + (low >>> 24)]! ^
      table[0x300 + (high & 0xff)]! ^
      table[0x200 + ((high >>> 8) & 0xff)]! ^
      table[0x100 + ((high >>> 16) & 0xff)]! ^
      table[high >>> 24]!;
  }
  for (let at = tail; at < bytes.length; at++) {
    crc = table[(crc ^ bytes[at]!) & 0xff]! ^ (crc >>> 8);
  }
  return ~crc >>> 0;
}

function quickest(): typeof plainCrc32c {
  try {
    return (createRequire(import.meta.url)('@node-rs/crc32') as typeof import('@node-rs/crc32'))
      .crc32c;
  } catch {
    return plainCrc32c; // There is no binary for this platform.
  }
}

/** The checksum of a record batch, by the processor's own instruction where it can be. */
export const crc32c = quickest();
