import { isUtf8 } from 'node:buffer';
import { limits } from '../limits.js';
import { RecordError } from '../record-error.js';

// Reading through a shared scratch is several times quicker than Buffer's checked methods.
const scratch = new DataView(new ArrayBuffer(8));

export function malformed(what: string): RecordError {
  return new RecordError('MALFORMED', `the record ${what}`);
}

/** An array for each length. For a short id, `fromCharCode` is quicker than a call into Node. */
const codesOfLength = Array.from({ length: 17 }, (_, length) => new Array<number>(length).fill(0));

function shortAscii(bytes: Buffer, start: number, length: number): string | null {
  const codes = codesOfLength[length];
  if (!codes) return null;
  for (let i = 0; i < length; i++) if ((codes[i] = bytes[start + i]!) > 0x7f) return null;
  return String.fromCharCode(...codes);
}

/** Reads Avro's binary encoding, and trusts no length or count in it. */
export class AvroReader {
  /** Whether the last string read was all ASCII. */
  wasAscii = true;
  private depth = 0;
  private values = 0;

  constructor(
    private readonly bytes: Buffer,
    private position: number,
    private readonly end = bytes.length,
  ) {}

  /** Moves past `length` bytes, and returns where they start. */
  advance(length: number): number {
    const start = this.position;
    if (length < 0) throw malformed('holds a negative length');
    if (length > this.end - start) throw malformed('ends too early');
    this.position = start + length;
    return start;
  }

  /** Another cursor at the same place, to read a value twice. */
  fork(): AvroReader {
    return new AvroReader(this.bytes, this.position, this.end);
  }

  finish(): void {
    if (this.position < this.end) throw malformed('has bytes after its last field');
  }

  boolean(): boolean {
    const byte = this.byte();
    if (byte > 1) throw malformed('holds a boolean that is neither 0 nor 1');
    return byte === 1;
  }

  /** A bigint only where a number would not be exact. */
  exactLong(): number | bigint {
    const start = this.position;
    const first = this.byte();
    if (first < 0x80) return (first >> 1) ^ -(first & 1);

    let half = (first & 0x7f) >> 1;
    for (let weight = 64, byte = first; byte >= 0x80; weight *= 128) {
      byte = this.byte();
      if (weight === 2 ** 62 && byte > 1) throw malformed('holds an integer of over 64 bits');
      half += (byte & 0x7f) * weight;
    }
    if (half >= Number.MAX_SAFE_INTEGER) return this.bigLongFrom(start);
    return first & 1 ? -half - 1 : half;
  }

  long(): number {
    const value = this.exactLong();
    return typeof value === 'number' ? value : Number(value);
  }

  float(): number {
    scratch.setInt32(0, this.wordAt(this.advance(4)), true);
    return scratch.getFloat32(0, true);
  }

  /** Reads an array of floats into `target` from `at` on, and returns where it ends there. */
  floatArray(target: Float32Array, at: number): number {
    for (let count = this.block(); count > 0; count = this.block()) {
      for (let from = this.advance(4 * count); from < this.position; from += 4) {
        scratch.setInt32(0, this.wordAt(from), true);
        target[at++] = scratch.getFloat32(0, true);
      }
    }
    return at;
  }

  double(): number {
    const start = this.advance(8);
    scratch.setInt32(0, this.wordAt(start), true);
    scratch.setInt32(4, this.wordAt(start + 4), true);
    return scratch.getFloat64(0, true);
  }

  slice(length: number): Buffer {
    return this.bytes.subarray(this.advance(length), this.position);
  }

  /** All that is left, for a value in another format behind the same frame. */
  rest(): Buffer {
    return this.slice(this.end - this.position);
  }

  string(): string {
    const start = this.advance(this.long());
    const short = shortAscii(this.bytes, start, this.position - start);
    this.wasAscii = true;
    if (short !== null) return short;
    const text = this.bytes.toString('utf8', start, this.position);
    this.wasAscii = text.length === this.position - start;
    // Decoding replaces bad bytes, which would make different cards look the same.
    if (text.includes('\ufffd') && !isUtf8(this.bytes.subarray(start, this.position))) {
      throw malformed('holds text that is not UTF-8');
    }
    return text;
  }

  /** Whether the bytes just passed, from `start` on, are these. */
  passed(start: number, expected: Buffer): boolean {
    if (this.position - start !== expected.length) return false;
    for (let i = 0; i < expected.length; i++) {
      if (this.bytes[start + i] !== expected[i]) return false;
    }
    return true;
  }

  /** The branch of a union, or the symbol of an enum. */
  choice(count: number): number {
    const index = this.long();
    if (index < 0 || index >= count) throw malformed('picks a branch or symbol that is not there');
    return index;
  }

  /** The number of items in the next block of an array or a map; 0 at its end. */
  block(): number {
    const count = this.long();
    // A negative count is followed by the block's size in bytes.
    if (count < 0) this.long();
    this.count(Math.abs(count));
    return Math.abs(count);
  }

  enter(fields: number): void {
    this.count(fields);
    if (++this.depth > limits.depth) {
      throw new RecordError('OVER_LIMIT', `the record is nested over ${limits.depth} levels deep`);
    }
  }

  leave(): void {
    this.depth--;
  }

  // A null or an empty record takes no bytes, so a record's size does not bound the work.
  private count(values: number): void {
    this.values += values;
    if (this.values > limits.values) {
      throw new RecordError('OVER_LIMIT', `the record claims over ${limits.values} values`);
    }
  }

  private byte(): number {
    if (this.position >= this.end) throw malformed('ends too early');
    return this.bytes[this.position++]!;
  }

  private wordAt(at: number): number {
    const { bytes } = this;
    return bytes[at]! | (bytes[at + 1]! << 8) | (bytes[at + 2]! << 16) | (bytes[at + 3]! << 24);
  }

  private bigLongFrom(start: number): bigint {
    let zigzag = 0n;
    for (let at = this.position - 1; at >= start; at--) {
      zigzag = (zigzag << 7n) | BigInt(this.bytes[at]! & 0x7f);
    }
    return (zigzag >> 1n) ^ -(zigzag & 1n);
  }
}
