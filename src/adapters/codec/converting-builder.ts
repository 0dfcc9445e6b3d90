import { createHash } from 'node:crypto';
import { DAY } from '../../domain/duration.js';
import { NO_ID } from '../../domain/reading.js';
import { isValidTime, type TimeUnit } from '../../domain/timestamp.js';
import type { LogRecord } from '../../ports/message-log.js';
import { originOf } from '../../ports/original-record.js';
import { BadCell, NO_VALUE } from '../parsing/cell-reader.js';
import { isInsert, isMetadata, type Cells } from '../parsing/sources.js';
import { isDays, joinedTime } from '../parsing/times.js';
import { asFieldError, BatchBuilder, fieldError } from './batch-builder.js';
import type { Conversions } from './conversions.js';
import { bufferOf, valueOf } from './framing.js';
import { limits } from './limits.js';
import { RecordError } from './record-error.js';
import { metadataOf } from './record-metadata.js';
import type { Target } from './targets.js';
import type { ValueReading } from './value-reading.js';
import type { Scalar } from './values.js';

/** The same whenever the record is read again, and another for any other record. */
function madeUpId(record: LogRecord): string {
  const hash = createHash('sha1').update(`${record.timestamp} ${record.offset} `);
  return hash
    .update(record.key ?? '')
    .update(bufferOf(valueOf(record)))
    .digest('hex')
    .slice(0, 24);
}

/** A time with no year is in the 12 months that end soon after its record was sent. */
function yearStart(record: LogRecord): number {
  const { timestamp } = originOf(record);
  return (timestamp > 1e11 && isValidTime(timestamp) ? timestamp : Date.now()) - 360 * DAY;
}

/** Holds a record's values until it has been read whole, since one may say how to read another. */
export class ConvertingBuilder extends BatchBuilder {
  private readonly values: (Scalar | undefined)[] = [];
  private readonly units: (TimeUnit | undefined)[] = [];
  private readonly fromMetadata: Target[];
  private readonly cells: Cells = (source) =>
    String(this.values[this.conversions.slotsBySource.get(source) ?? -1] ?? '');

  constructor(
    private readonly conversions: Conversions,
    capacity: number,
    reading: ValueReading,
  ) {
    super(conversions.fields, capacity, reading, limits.textLength);
    this.fromMetadata = conversions.inputs.filter(({ source }) => isMetadata(source));
  }

  override set({ slot }: Target, value: Scalar | null, unit?: TimeUnit): void {
    if (value === null || value === '') return;
    this.values[slot] = value;
    this.units[slot] = unit;
  }

  override setName(target: Target, text: string): void {
    this.set(target, text);
  }

  override setNumber(target: Target, value: number): void {
    this.set(target, value);
  }

  override finishRow(record: LogRecord): boolean {
    for (const target of this.isOurs ? [] : this.fromMetadata) {
      this.set(
        target,
        metadataOf(record, target.source) ?? null,
        target.source === '$timestamp' ? 'auto' : undefined,
      );
    }
    if (!this.isPayment()) {
      this.dropRow();
      return false;
    }
    const header = (name: string): string | undefined => record.headers?.[`ce_${name}`]?.toString();
    const { fields } = this.conversions;
    if (fields.id === NO_ID && !this.isOurs) this.values[0] = undefined;
    this.values[0] ??= fields.id === NO_ID ? madeUpId(record) : header('id');
    const hasParts =
      fields.timeParts && this.cells(fields.timeParts.date ?? fields.timeParts.day!) !== '';
    if (hasParts) this.set(this.targets[1]!, joinedTime(fields.timeParts!, this.cells));
    this.values[1] ??= header('time');

    let time = NaN;
    for (const target of this.targets) {
      const value = this.values[target.slot];
      if (value === undefined) continue;
      try {
        if (target.kind === 'text')
          super.setName(target, Number.isNaN(value) ? '' : String(value), false);
        else if (target.kind === 'time')
          this.setTime(target, (time = this.timeOf(target, value, record)));
        else super.setNumber(target, this.numberOf(target, value, time, record));
      } catch (error) {
        throw asFieldError(error, target);
      }
    }
    this.keepRow();
    this.values.length = 0;
    return true;
  }

  override dropRow(): void {
    super.dropRow();
    this.values.length = 0;
  }

  private isPayment(): boolean {
    const { filter, insertsOnly } = this.conversions;
    if (insertsOnly && this.operation !== undefined && !isInsert(this.operation)) return false;
    const isJudged =
      filter && (!this.isOurs || filter.sources.some((source) => this.cells(source)));
    try {
      return isJudged ? filter.holds(this.cells) : true;
    } catch (error) {
      throw error instanceof BadCell
        ? new RecordError('BAD_VALUE', `the record ${error.message}`)
        : error;
    }
  }

  private timeOf({ slot }: Target, value: Scalar, record: LogRecord): number {
    const { zone, timeFormat } = this.conversions.fields;
    const context = {
      zone: zone && this.cells(zone).trim(),
      from: timeFormat ? yearStart(record) : undefined,
    };
    return this.reading.toTime(value, this.units[slot], context);
  }

  private numberOf(target: Target, value: Scalar, time: number, record: LogRecord): number {
    const { fields, readAmount, creditWhen, inputs } = this.conversions;
    const isAmount = target.group === null;
    if (!this.isOurs && isAmount && readAmount) {
      const isCredit = creditWhen?.holds(this.cells) ?? false;
      return readAmount(
        typeof value === 'string' ? value : Number(value),
        this.cells(fields.currency ?? ''),
        isCredit,
      );
    }
    if (this.isOurs || inputs[target.slot]!.kind !== 'time')
      return this.reading.toNumber(value, isAmount);
    if (NO_VALUE.test(String(value))) return NaN;
    if (isDays(String(value), fields)) return Number(value);
    const since = this.timeOf(target, value, record);
    if (!isValidTime(since))
      throw fieldError('BAD_VALUE', target, 'is not a time between 1970 and 9999');
    return (time - since) / DAY;
  }
}
