import {
  blankBatch,
  sliceBatch,
  type TextColumn,
  type TransactionBatch,
} from '../../domain/batch.js';
import type { RejectionCode } from '../../domain/dead-letter.js';
import type { FieldMapping } from '../../domain/fields.js';
import { isValidTime, type TimeUnit } from '../../domain/timestamp.js';
import { RecordError } from './record-error.js';
import { describeTarget, targetsOf, type Target } from './targets.js';
import { timeConverter, toNumber, type Scalar, type TimeConverter } from './values.js';

export function fieldError(code: RejectionCode, target: Target, fault: string): RecordError {
  return new RecordError(code, `field ${describeTarget(target)} ${fault}`);
}

export function columnOf(batch: TransactionBatch, target: Target): TextColumn | Float64Array {
  if (target.group) return batch[target.group][target.name]!;
  return { text: batch.ids, time: batch.times, number: batch.amounts }[target.kind];
}

/** Fills a batch's columns one row at a time. Each row ends in `keepRow` or `dropRow`. */
export class BatchBuilder {
  private readonly batch: TransactionBatch;
  private readonly targets: Target[];
  private readonly required: Target[];
  /** By slot. Each has gaps where the other has a column. */
  private readonly texts: TextColumn[] = [];
  private readonly numbers: Float64Array[] = [];
  private readonly toTime: TimeConverter;
  private row = 0;

  constructor(
    fields: FieldMapping,
    capacity: number,
    timeZone?: string,
    private readonly longestText = Infinity,
  ) {
    this.toTime = timeConverter(fields.timeUnit, timeZone);
    this.batch = blankBatch(fields, capacity);
    this.targets = targetsOf(fields);
    this.required = this.targets.filter(({ group }) => group === null);
    for (const target of this.targets) {
      const column = columnOf(this.batch, target);
      if (Array.isArray(column)) this.texts[target.slot] = column.fill(null);
      else this.numbers[target.slot] = column.fill(NaN);
    }
  }

  /** Empty text is a missing value, as in a file. `unit` overrides the mapping's. */
  set(target: Target, value: Scalar | null, unit?: TimeUnit): void {
    if (value === null || value === '') return;
    if (target.kind === 'text') {
      if (!Number.isNaN(value)) this.setText(target, String(value));
    } else if (target.kind === 'time') {
      const time = this.toTime(value, unit);
      if (!isValidTime(time)) {
        throw fieldError('BAD_VALUE', target, 'is not a time between 1970 and 9999');
      }
      this.numbers[target.slot]![this.row] = time;
    } else if (typeof value === 'number') {
      this.setNumber(target, value);
    } else {
      const number = toNumber(value);
      if (Number.isNaN(number)) throw fieldError('BAD_VALUE', target, 'is not a number');
      this.setNumber(target, number);
    }
  }

  setText(target: Target, text: string): void {
    if (text.length > this.longestText) {
      throw fieldError('OVER_LIMIT', target, `is over ${this.longestText} characters long`);
    }
    if (text !== '') this.texts[target.slot]![this.row] = text;
  }

  /** NaN is a missing value. */
  setNumber(target: Target, value: number): void {
    if (!Number.isFinite(value) && (target.group === null || !Number.isNaN(value))) {
      throw fieldError('BAD_VALUE', target, 'is not a finite number');
    }
    this.numbers[target.slot]![this.row] = value;
  }

  keepRow(): void {
    for (const target of this.required) {
      const missing =
        target.kind === 'text'
          ? this.texts[target.slot]![this.row] === null
          : Number.isNaN(this.numbers[target.slot]![this.row]);
      if (missing) throw fieldError('MISSING_FIELD', target, 'is missing or empty');
    }
    this.row++;
  }

  dropRow(): void {
    for (const { kind, slot } of this.targets) {
      if (kind === 'text') this.texts[slot]![this.row] = null;
      else this.numbers[slot]![this.row] = NaN;
    }
  }

  build(): TransactionBatch {
    return this.row === this.batch.size ? this.batch : sliceBatch(this.batch, 0, this.row);
  }
}
