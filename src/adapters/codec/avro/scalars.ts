import { DAY } from '../../../domain/duration.js';
import { isValidTime, type TimeUnit } from '../../../domain/timestamp.js';
import type { Cursor } from './avro-reader.js';
import { uuidText } from '../framing.js';
import { limits } from '../limits.js';
import { Refusal } from '../record-error.js';
import type { ScalarShape } from './shape.js';
import { countedTime, type Scalar } from '../values.js';

const TIMESTAMP = /^(local-)?timestamp-(millis|micros|nanos)$/;

/** As text with no offset, which the builder places in the time zone. */
function clockReading(shown: number): Scalar {
  return isValidTime(shown) ? new Date(shown).toISOString().slice(0, -1) : NaN;
}

/** Reads a time in the unit that its logical type gives, if it gives one. */
export function timeReader(shape: ScalarShape): { read: ScalarReader; unit?: TimeUnit } {
  if (shape.kind === 'int' && shape.logicalType === 'date') {
    return { read: (cursor) => clockReading(cursor.long() * DAY) };
  }
  const match = shape.kind === 'long' ? TIMESTAMP.exec(shape.logicalType ?? '') : null;
  const unit = match?.[2] as TimeUnit | undefined;
  if (unit && match?.[1]) {
    return { read: (cursor) => clockReading(countedTime(cursor.exactLong(), unit)) };
  }
  return { read: scalarReader(shape), unit };
}

/** As text, which keeps every digit where the decimal is an id. */
function decimalText(bytes: Buffer, scale: number): string {
  if (bytes.length > limits.decimalBytes) {
    throw new Refusal(
      'OVER_LIMIT',
      `the record has a decimal of over ${limits.decimalBytes} bytes`,
    );
  }
  if (bytes.length === 0) return '';
  const digits = BigInt.asIntN(8 * bytes.length, BigInt(`0x${bytes.toString('hex')}`));
  return scale === 0 ? String(digits) : `${String(digits)}e${-scale}`;
}

/** Bytes that can name something, but are no number. */
export function isOpaque(shape: ScalarShape): boolean {
  return (shape.kind === 'bytes' || shape.kind === 'fixed') && shape.logicalType !== 'decimal';
}

function bytesText({ logicalType, scale = 0 }: ScalarShape, bytes: Buffer): string {
  if (logicalType === 'decimal') return decimalText(bytes, scale);
  return logicalType === 'uuid' ? uuidText(bytes) : bytes.toString('hex');
}

type ScalarReader = (cursor: Cursor) => Scalar | null;

export function scalarReader(shape: ScalarShape): ScalarReader {
  switch (shape.kind) {
    case 'null':
      return () => null;
    case 'boolean':
      return (cursor) => cursor.boolean();
    case 'int':
    case 'long':
      return (cursor) => cursor.exactLong();
    case 'float':
      return (cursor) => cursor.float();
    case 'double':
      return (cursor) => cursor.double();
    case 'string':
      return (cursor) => cursor.string();
    case 'enum':
      return (cursor) => shape.symbols[cursor.choice(shape.symbols.length)]!;
    case 'bytes':
      return (cursor) => bytesText(shape, cursor.slice(cursor.long()));
    case 'fixed':
      return (cursor) => bytesText(shape, cursor.slice(shape.size));
  }
}
