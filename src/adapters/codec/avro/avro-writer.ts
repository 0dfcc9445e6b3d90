import { IS_LITTLE_ENDIAN } from '../../../domain/byte-order.js';

const MAX_LONG = 10;
/** The length of shorter ASCII text takes one byte. */
const SHORT_TEXT = 64;
const MAX_KEPT_VIEW = 1024;
/** Fewer items are copied sooner by a loop than by a call. */
const SHORT_COPY = 16;

/** Writes a batch of Avro records into one buffer, so that a record costs no allocation. */
export class AvroWriter {
  private bytes: Buffer;
  private view: DataView;
  private buffer: ArrayBufferLike;
  private position = 0;
  /** By length. Making one costs as much as writing a record. */
  private views: (Uint8Array | undefined)[] = [];
  private readonly ends: number[] = [];

  constructor(capacity: number) {
    this.bytes = Buffer.allocUnsafeSlow(capacity);
    this.buffer = this.bytes.buffer;
    this.view = new DataView(this.buffer);
  }

  /** The bytes that `write` gives, for a part that many records share. */
  static constant(write: (writer: AvroWriter) => void): Buffer {
    const writer = new AvroWriter(64);
    write(writer);
    return writer.bytes.subarray(0, writer.position);
  }

  raw(part: Buffer): void {
    this.reserve(part.length);
    const { bytes, position } = this;
    if (part.length > SHORT_COPY) bytes.set(part, position);
    else for (let i = 0; i < part.length; i++) bytes[position + i] = part[i]!;
    this.position += part.length;
  }

  boolean(value: boolean): void {
    this.reserve(1);
    this.bytes[this.position++] = value ? 1 : 0;
  }

  /** Exact up to 2^52 either side of zero. */
  long(value: number): void {
    this.reserve(MAX_LONG);
    const { bytes } = this;
    let { position } = this;
    let rest = value < 0 ? -2 * value - 1 : 2 * value;
    // Shifts are quicker than division, but take only 32 bits.
    for (; rest >= 2 ** 28; rest = Math.floor(rest / 2 ** 28)) {
      for (let shift = 0; shift < 28; shift += 7) bytes[position++] = (rest >> shift) | 0x80;
    }
    let last = rest | 0;
    for (; last >= 0x80; last >>= 7) bytes[position++] = last | 0x80;
    bytes[position] = last;
    this.position = position + 1;
  }

  /** The branch of a union, or the symbol of an enum, below 64. */
  choice(index: number): void {
    this.reserve(1);
    this.bytes[this.position++] = 2 * index;
  }

  /** Ends an array or a map. */
  endBlocks(): void {
    this.choice(0);
  }

  float(value: number): void {
    this.reserve(4);
    this.view.setFloat32(this.position, value, true);
    this.position += 4;
  }

  double(value: number): void {
    this.reserve(8);
    this.view.setFloat64(this.position, value, true);
    this.position += 8;
  }

  floatArray(values: Float32Array, start: number, count: number): void {
    if (count > 0) this.long(count);
    this.reserve(4 * count);
    const { view, position } = this;
    if (count > SHORT_COPY && IS_LITTLE_ENDIAN) {
      const from = values.byteOffset + 4 * start;
      this.bytes.set(new Uint8Array(values.buffer, from, 4 * count), position);
    } else {
      for (let i = 0; i < count; i++) view.setFloat32(position + 4 * i, values[start + i]!, true);
    }
    this.position += 4 * count;
    this.endBlocks();
  }

  string(text: string): void {
    if (text.length < SHORT_TEXT && this.tryAscii(text)) return;
    const length = Buffer.byteLength(text);
    this.long(length);
    this.reserve(length);
    this.position += this.bytes.write(text, this.position);
  }

  /** As the union `["null", "string"]`. */
  optionalString(text: string | null): void {
    this.choice(text === null ? 0 : 1);
    if (text !== null) this.string(text);
  }

  /** As the union `["null", "double"]`, with null for NaN. */
  optionalDouble(value: number): void {
    this.choice(Number.isNaN(value) ? 0 : 1);
    if (!Number.isNaN(value)) this.double(value);
  }

  endRecord(): void {
    this.ends.push(this.position);
  }

  records(): Buffer[] {
    return this.ends.map((end, index) => this.bytes.subarray(this.ends[index - 1] ?? 0, end));
  }

  /** A view that lasts until the next write. */
  get written(): Uint8Array {
    const { position } = this;
    if (position >= MAX_KEPT_VIEW) return new Uint8Array(this.buffer, 0, position);
    // An array with a wide gap would turn into a hash table.
    while (this.views.length <= position) this.views.push(undefined);
    return (this.views[position] ??= new Uint8Array(this.buffer, 0, position));
  }

  clear(): void {
    this.position = 0;
  }

  // For an id, this loop is quicker than two calls into Node.
  private tryAscii(text: string): boolean {
    this.reserve(1 + text.length);
    const { bytes, position } = this;
    for (let i = 0; i < text.length; i++) {
      const code = text.charCodeAt(i);
      if (code >= 0x80) return false;
      bytes[position + 1 + i] = code;
    }
    bytes[position] = 2 * text.length;
    this.position += 1 + text.length;
    return true;
  }

  private reserve(length: number): void {
    if (this.position + length > this.bytes.length) this.grow(length);
  }

  private grow(length: number): void {
    const larger = Buffer.allocUnsafeSlow(2 * (this.position + length));
    this.bytes.copy(larger, 0, 0, this.position);
    this.bytes = larger;
    this.buffer = larger.buffer;
    this.view = new DataView(this.buffer);
    this.views = [];
  }
}
