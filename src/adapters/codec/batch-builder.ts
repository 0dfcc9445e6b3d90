import {
  blankBatch,
  sliceBatch,
  type TextColumn,
  type TransactionBatch,
} from '../../domain/batch.js';
import type { RejectionCode } from '../../domain/dead-letter.js';
import type { FieldMapping } from '../../domain/fields.js';
import { isValidTime, type TimeUnit } from '../../domain/timestamp.js';
import { canonicalCategory, canonicalCode, canonicalText } from '../../domain/text.js';
import type { LogRecord } from '../../ports/message-log.js';
import { BadCell } from '../parsing/cell-reader.js';
import { isInsert } from '../parsing/sources.js';
import { RecordError } from './record-error.js';
import { describeTarget, targetsOf, type Target } from './targets.js';
import type { Scalar } from './values.js';
import { valueReading, type ValueReading } from './value-reading.js';

export function fieldError(code: RejectionCode, target: Target, fault: string): RecordError {
  return new RecordError(code, `field ${describeTarget(target)} ${fault}`);
}

/** Names the field in what a reader that files share has found wrong with its value. */
export function asFieldError(error: unknown, target: Target): unknown {
  return error instanceof BadCell
    ? fieldError('BAD_VALUE', target, error.message.replace(/\.$/, ''))
    : error;
}

/** Whether ASCII text surely has its one spelling already, which is far quicker to see than to make. */
function isCanonical(text: string): boolean {
  const { length } = text;
  const first = text.charCodeAt(0);
  if (!(first > 35 && text.charCodeAt(length - 1) > 32) || text.charCodeAt(length - 2) === 46)
    return false;
  return length > 4 || !'Nn\\'.includes(text[0]!);
}

export function columnOf(batch: TransactionBatch, target: Target): TextColumn | Float64Array {
  if (target.group) return batch[target.group][target.name]!;
  return { text: batch.ids, time: batch.times, number: batch.amounts }[target.kind];
}

/** Fills a batch's columns one row at a time. Each row ends in `keepRow` or `dropRow`. */
export class BatchBuilder {
  /** Whether the record goes by our names, and so holds values that are converted already. */
  isOurs = false;
  /** Debezium's `op`, if the record has one. */
  protected operation: string | undefined;
  private readonly batch: TransactionBatch;
  protected readonly targets: Target[];
  private readonly required: Target[];
  /** By slot. Each has gaps where the other has a column. */
  private readonly texts: TextColumn[] = [];
  private readonly numbers: Float64Array[] = [];
  private readonly codes: string[] | undefined;
  private row = 0;

  constructor(
    fields: FieldMapping,
    capacity: number,
    protected readonly reading: ValueReading = valueReading(fields),
    private readonly longestText = Infinity,
  ) {
    this.batch = blankBatch(fields, capacity);
    this.codes = fields.codes;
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
      if (!Number.isNaN(value)) this.setName(target, String(value), typeof value !== 'string');
      return;
    }
    try {
      if (target.kind === 'time') this.setTime(target, this.reading.toTime(value, unit));
      else if (typeof value === 'number') this.setNumber(target, value);
      else this.setNumber(target, this.reading.toNumber(value, target.group === null));
    } catch (error) {
      throw asFieldError(error, target);
    }
  }

  /** Text from the user's record, which gets the spelling that it would have in a file. */
  setName(target: Target, text: string, isAscii: boolean): void {
    if (this.codes?.includes(target.name)) return this.setText(target, canonicalCode(text) ?? '');
    // An id goes back to its sender in alerts, and so stays exactly as it came.
    if (target.group === null || (isAscii && isCanonical(text))) return this.setText(target, text);
    const canonical = target.group === 'categories' ? canonicalCategory : canonicalText;
    this.setText(target, canonical(text) ?? '');
  }

  protected setTime(target: Target, time: number): void {
    if (!isValidTime(time))
      throw fieldError('BAD_VALUE', target, 'is not a time between 1970 and 9999');
    this.numbers[target.slot]![this.row] = time;
  }

  noteOperation(operation: string): void {
    this.operation = operation;
    this.reading.hasSeenChanges = true;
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

  /** Keeps the row of a user's record, or drops it and gives false if it is no payment. */
  finishRow(record: LogRecord): boolean {
    if (this.operation !== undefined && !isInsert(this.operation)) {
      this.dropRow();
      return false;
    }
    this.keepRow(record);
    return true;
  }

  keepRow(record?: LogRecord): void {
    for (const target of this.required) {
      if (!this.isMissing(target)) continue;
      // In CloudEvents' binary mode, the event's id and time are headers.
      this.set(target, record?.headers?.[`ce_${target.name}`]?.toString() ?? null);
      if (this.isMissing(target)) throw fieldError('MISSING_FIELD', target, 'is missing or empty');
    }
    this.operation = undefined;
    this.row++;
  }

  dropRow(): void {
    this.operation = undefined;
    for (const { kind, slot } of this.targets) {
      if (kind === 'text') this.texts[slot]![this.row] = null;
      else this.numbers[slot]![this.row] = NaN;
    }
  }

  private isMissing({ kind, slot }: Target): boolean {
    return kind === 'text'
      ? this.texts[slot]![this.row] === null
      : Number.isNaN(this.numbers[slot]![this.row]);
  }

  build(): TransactionBatch {
    return this.row === this.batch.size ? this.batch : sliceBatch(this.batch, 0, this.row);
  }
}
