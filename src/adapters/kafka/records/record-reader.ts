import { MAX_EXPANDED_BYTES } from '../../parsing/compression.js';

/** Of the varint that a record starts with. No record is shorter. */
const MAX_LENGTH_BYTES = 5;
const EMPTY = Buffer.alloc(0);

export function cut(bytes: Buffer, length: number, end: number): Buffer | null {
  return length < 0 ? null : bytes.subarray(end - length, end);
}

/** Reads the fields of a batch's records, from the pieces that it expands to. */
export class RecordReader {
  /** It holds all of the record in hand. */
  source: Buffer = EMPTY;
  at = 0;
  expandedBytes = 0;
  /** What is left of a piece that a record ended in. */
  private rest: Buffer | undefined;

  constructor(private readonly pieces: Iterator<Buffer, void>) {}

  startRecord(): void {
    if (this.source.length - this.at < MAX_LENGTH_BYTES) this.join(MAX_LENGTH_BYTES);
    const length = this.varint();
    if (this.source.length - this.at < length) this.join(Math.min(length, MAX_EXPANDED_BYTES));
  }

  /** A codec's checksum follows the last record. */
  finish(): void {
    while (this.nextPiece());
  }

  byte(): number {
    const byte = this.source[this.at++];
    if (byte === undefined) throw new Error('a record is cut short');
    return byte;
  }

  /** Multiplies rather than shifts, since a time difference can pass 32 bits. */
  varint(): number {
    let byte = this.byte();
    const negative = byte & 1;
    let magnitude = (byte & 0x7f) >> 1;
    for (let scale = 64; byte > 0x7f; scale *= 128) {
      byte = this.byte();
      magnitude += (byte & 0x7f) * scale;
    }
    return negative ? -magnitude - 1 : magnitude;
  }

  /** Returns the length, which is negative for null. */
  skipBytes(): number {
    const length = this.varint();
    this.at += Math.max(0, length);
    if (!(this.at <= this.source.length)) throw new Error('a record is cut short');
    return length;
  }

  bytes(): Buffer | null {
    return cut(this.source, this.skipBytes(), this.at);
  }

  headers(): Record<string, Buffer> | undefined {
    const count = this.varint();
    if (count <= 0) return undefined;
    const entries: [string, Buffer][] = [];
    while (entries.length < count) {
      entries.push([this.bytes()?.toString() ?? '', this.bytes() ?? Buffer.alloc(0)]);
    }
    return Object.fromEntries(entries);
  }

  /** Puts the next `size` bytes side by side, or as many as there are. */
  private join(size: number): void {
    let piece = this.nextPiece();
    if (!piece) return;
    const begun = this.source.subarray(this.at);
    [this.source, this.at] = [piece, 0];
    if (begun.length === 0 && piece.length >= size) return;
    const joined = Buffer.allocUnsafe(size);
    let filled = begun.copy(joined);
    for (; piece; piece = filled < size ? this.nextPiece() : undefined) {
      const copied = piece.copy(joined, filled);
      filled += copied;
      if (copied < piece.length) this.rest = piece.subarray(copied);
    }
    this.source = joined.subarray(0, filled);
  }

  private nextPiece(): Buffer | undefined {
    const { rest } = this;
    this.rest = undefined;
    if (rest) return rest;
    const piece = this.pieces.next().value ?? undefined;
    this.expandedBytes += piece?.length ?? 0;
    return piece;
  }
}
