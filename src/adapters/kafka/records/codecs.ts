import { gunzipSync } from 'node:zlib';

const MAX_EXPANDED_BYTES = 128 << 20;

interface Codec {
  readonly name: string;
  readonly expand?: (bytes: Buffer) => Buffer;
}

/** Indexed by the codec's number in a batch's attributes. */
const codecs: Codec[] = [
  { name: 'none', expand: (bytes) => bytes },
  { name: 'gzip', expand: (bytes) => gunzipSync(bytes, { maxOutputLength: MAX_EXPANDED_BYTES }) },
  { name: 'snappy' },
  { name: 'lz4' },
  { name: 'zstd' },
];

export function expand(codecNumber: number, bytes: Buffer): Buffer {
  const codec = codecs[codecNumber];
  if (codec?.expand) return codec.expand(bytes);
  const readable = codecs.filter((known) => known.expand).map(({ name }) => name);
  throw new Error(
    `it is compressed with ${codec?.name ?? `codec ${codecNumber}`}; ` +
      `set the producer's compression.type to one of: ${readable.join(', ')}`,
  );
}
