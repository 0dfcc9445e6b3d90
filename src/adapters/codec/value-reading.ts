import type { FieldMapping } from '../../domain/fields.js';
import { BASE64_CURE } from '../parsing/amounts.js';
import { BadCell, type CellReader } from '../parsing/cell-reader.js';
import { isBase64 } from '../parsing/decimals.js';
import { currencyIn, loneNumberReader, withBooleans } from '../parsing/numbers.js';
import { strictTimeConverter, type Scalar } from './values.js';

/** How one topic's values become times and numbers. It lasts from batch to batch. */
export interface ValueReading {
  readonly toTime: ReturnType<typeof strictTimeConverter>;
  /** NaN for a missing number. Throws a `BadCell`. */
  readonly toNumber: (value: Scalar, isAmount: boolean) => number;
  readonly readAmount: CellReader<number>;
  /** Whether the topic has shown Debezium's events, among which a tombstone is expected. */
  hasSeenChanges: boolean;
}

export function valueReading(fields: FieldMapping, timeZone?: string): ValueReading {
  const read = loneNumberReader(fields.decimalMark);
  const readNumber = withBooleans(read);
  const readAmount: CellReader<number> = (text) => {
    let amount: number;
    try {
      amount = read(text);
    } catch (error) {
      throw isBase64(text) && !/^[A-Z]?[a-z]+$/.test(text) ? new BadCell(BASE64_CURE) : error;
    }
    // A file can be checked for mixed currencies before it is used, and a topic cannot.
    if (fields.rates || Number(text) === amount || currencyIn(text) === '') return amount;
    throw new BadCell('is not a number alone: it names a currency. Set fields.rates.');
  };
  return {
    toTime: strictTimeConverter(fields, timeZone),
    toNumber: (value, isAmount) =>
      typeof value === 'string' ? (isAmount ? readAmount : readNumber)(value) : Number(value),
    readAmount,
    hasSeenChanges: false,
  };
}
