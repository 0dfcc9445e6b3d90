import { inflateRawSync } from 'node:zlib';
import { FraudlineError, messageOf } from '../../../domain/errors.js';
import { AvroReader } from '../../codec/avro/avro-reader.js';
import { parseSchema } from '../../codec/avro/schema.js';
import type { Shape } from '../../codec/avro/shape.js';
import { readWhole } from '../../codec/avro/whole-value.js';
import { expand } from '../../parsing/compression.js';
import { badFile, quoted } from '../bad-file.js';
import { readBytes } from '../read-bytes.js';
import type { RecordChunk } from './record-source.js';

const MAGIC_BYTES = 4;
const SYNC_BYTES = 16;
const MAX_HEADER = 1 << 20;
const MAX_BLOCK = 128 << 20;
const [SNAPPY, ZSTD] = [2, 4];

const codecs: Partial<Record<string, (block: Buffer) => Buffer>> = {
  null: (block) => block,
  deflate: (block) => inflateRawSync(block, { maxOutputLength: MAX_BLOCK }),
  // The last four bytes are a checksum.
  snappy: (block) => Buffer.concat([...expand(SNAPPY, block.subarray(0, -4))]),
  zstandard: (block) => Buffer.concat([...expand(ZSTD, block)]),
};

/** The front of a file, which grows as it is asked for. */
class Window {
  private bytes: Buffer = Buffer.alloc(0);

  constructor(private readonly pieces: AsyncGenerator<Buffer>) {}

  /** Reads with at least `length` bytes in view, unless the file ends first. Null at its end. */
  async take<Value>(length: number, read: (cursor: AvroReader) => Value): Promise<Value | null> {
    const pieces = [this.bytes];
    for (let held = this.bytes.length; held < length; held += pieces.at(-1)!.length) {
      const piece = await this.pieces.next();
      if (piece.done) break;
      pieces.push(piece.value);
    }
    if (pieces.length > 1) this.bytes = Buffer.concat(pieces);
    if (this.bytes.length === 0) return null;
    const cursor = new AvroReader(this.bytes, 0);
    const value = read(cursor);
    this.bytes = this.bytes.subarray(cursor.advance(0));
    return value;
  }
}

function readHeader(cursor: AvroReader): { shape: Shape; codec: string; sync: Buffer } {
  cursor.advance(MAGIC_BYTES);
  const text = { kind: 'map', items: { kind: 'bytes' } } as const;
  const metadata = readWhole(text, cursor) as Partial<Record<string, string>>;
  const entry = (name: string): string => Buffer.from(metadata[name] ?? '', 'hex').toString();
  const { shape } = parseSchema(JSON.parse(entry('avro.schema')));
  if (shape.kind !== 'record') throw new Error('its values are not records');
  return { shape, codec: entry('avro.codec') || 'null', sync: cursor.slice(SYNC_BYTES) };
}

export async function* readAvroContainer(path: string): AsyncGenerator<RecordChunk> {
  const pieces = readBytes(path);
  const window = new Window(pieces);
  let line = 1;
  try {
    const { shape, codec, sync } = (await window.take(MAX_HEADER, readHeader))!;
    const unpack = codecs[codec];
    if (!unpack)
      throw badFile({ path }, `its codec is ${quoted(codec)}. Use deflate, snappy or zstandard.`);

    const readHead = (cursor: AvroReader): [number, number] => [cursor.long(), cursor.long()];
    for (let head; (head = await window.take(20, readHead));) {
      const [count, size] = head;
      const block = await window.take(Math.min(size, MAX_BLOCK) + SYNC_BYTES, (cursor) => {
        const packed = cursor.slice(size);
        return cursor.slice(SYNC_BYTES).equals(sync) ? unpack(packed) : null;
      });
      if (!block || count > block.length) throw new Error('a block is damaged');
      const chunk: RecordChunk = { records: [], lines: [] };
      // A cursor of its own for each record, since the limits are for one record.
      for (let at = 0; chunk.records.length < count; chunk.lines.push(line++)) {
        const cursor = new AvroReader(block, at);
        chunk.records.push(readWhole(shape, cursor) as object);
        at = cursor.advance(0);
      }
      yield chunk;
    }
  } catch (error) {
    if (error instanceof FraudlineError) throw error;
    throw badFile(
      { path, line },
      `it cannot be read as Avro (${messageOf(error)}). Export it again.`,
    );
  } finally {
    await pieces.return(undefined);
  }
}
