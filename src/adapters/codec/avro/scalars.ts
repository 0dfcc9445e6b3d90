import { DAY } from '../../../domain/duration.js';
import { isValidTime, type TimeUnit } from '../../../domain/timestamp.js';
import { decimalOfBytes } from '../../parsing/decimals.js';
import { clockText } from '../../parsing/times.js';
import type { AvroReader } from './avro-reader.js';
import { uuidText } from '../framing.js';
import { limits } from '../limits.js';
import { RecordError } from '../record-error.js';
import type { ScalarShape } from './shape.js';
import { countedTime, type Scalar } from '../values.js';

const TIMESTAMP = /^(local-)?timestamp-(millis|micros|nanos)$/;
const CLOCK_UNITS: Partial<Record<string, number>> = { 'time-millis': 1, 'time-micros': 1000 };

/** As text with no offset, which the builder places in the time zone. */
function clockReading(shown: number): Scalar {
  return isValidTime(shown) ? new Date(shown).toISOString().slice(0, -1) : NaN;
}

/** Reads a time in the unit that its logical type gives, if it gives one. */
export function timeReader(shape: ScalarShape): { read: ScalarReader; unit?: TimeUnit } {
  if (shape.kind === 'int' && shape.logicalType === 'date') {
    return { read: (reader) => clockReading(reader.long() * DAY) };
  }
  const perMilli = CLOCK_UNITS[shape.logicalType ?? ''];
  if (perMilli && (shape.kind === 'int' || shape.kind === 'long')) {
    return { read: (reader) => clockText(reader.long() / perMilli) };
  }
  const match = shape.kind === 'long' ? TIMESTAMP.exec(shape.logicalType ?? '') : null;
  const unit = match?.[2] as TimeUnit | undefined;
  if (unit && match?.[1]) {
    return { read: (reader) => clockReading(countedTime(reader.exactLong(), unit)) };
  }
  return { read: scalarReader(shape), unit };
}

/** As text, which keeps every digit where the decimal is an id. */
function decimalText(bytes: Buffer, scale: number): string {
  if (bytes.length > limits.decimalBytes) {
    throw new RecordError(
      'OVER_LIMIT',
      `the record has a decimal of over ${limits.decimalBytes} bytes`,
    );
  }
  return decimalOfBytes(bytes, scale);
}

/** Bytes that can name something, but are no number. */
export function isOpaque(shape: ScalarShape): boolean {
  return (shape.kind === 'bytes' || shape.kind === 'fixed') && shape.logicalType !== 'decimal';
}

function bytesText({ logicalType, scale = 0 }: ScalarShape, bytes: Buffer): string {
  if (logicalType === 'decimal') return decimalText(bytes, scale);
  return logicalType === 'uuid' ? uuidText(bytes) : bytes.toString('hex');
}

type ScalarReader = (reader: AvroReader) => Scalar | null;

export function scalarReader(shape: ScalarShape): ScalarReader {
  switch (shape.kind) {
    case 'null':
      return () => null;
    case 'boolean':
      return (reader) => reader.boolean();
    case 'int':
    case 'long':
      return (reader) => reader.exactLong();
    case 'float':
      return (reader) => reader.float();
    case 'double':
      return (reader) => reader.double();
    case 'string':
      return (reader) => reader.string();
    case 'enum':
      return (reader) => shape.symbols[reader.choice(shape.symbols.length)]!;
    case 'bytes':
      return (reader) => bytesText(shape, reader.slice(reader.long()));
    case 'fixed':
      return (reader) => bytesText(shape, reader.slice(shape.size));
    case 'variable-decimal':
      return (reader) => {
        const scale = reader.long();
        return decimalText(reader.slice(reader.long()), scale);
      };
  }
}
