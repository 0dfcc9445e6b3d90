import type { RejectionCode } from '../../domain/dead-letter.js';
import type { FieldMapping } from '../../domain/fields.js';
import type { DecodedTransactions, RejectedRecord } from '../../ports/codec.js';
import type { LogRecord, Slice } from '../../ports/message-log.js';
import { BatchBuilder } from './batch-builder.js';
import { conversionsOf, type Conversions } from './conversions.js';
import { ConvertingBuilder } from './converting-builder.js';
import { valueOf } from './framing.js';
import { limits } from './limits.js';
import { asRecordError, RecordError } from './record-error.js';
import { targetsOf, type Target } from './targets.js';
import { valueReading, type ValueReading } from './value-reading.js';

/** Reads the value of a batch's record into the builder's row, or throws a `RecordError`. */
export type ValueReader = (value: Slice, builder: BatchBuilder, index: number) => void;

/** A record in another format may fail in any of these ways. */
const UNREADABLE: RejectionCode[] = [
  'MALFORMED',
  'UNKNOWN_FRAMING',
  'UNKNOWN_SCHEMA',
  'OVER_LIMIT',
];

/** Sorts records into transactions, rejections and what is no payment, whatever their format. */
export class TransactionDecoder {
  /** What a `ValueReader` must look for. */
  readonly inputs: Target[];
  private readonly reading: ValueReading;
  private readonly conversions: Conversions | undefined;

  constructor(
    private readonly fields: FieldMapping,
    timeZone: string | undefined,
    private readonly diagnose: (record: LogRecord) => string | undefined,
  ) {
    this.reading = valueReading(fields, timeZone);
    this.reading.hasSeenChanges = /^(payload\.)?after\./.test(fields.amount);
    this.conversions = conversionsOf(fields, this.reading);
    this.inputs = this.conversions?.inputs ?? targetsOf(fields);
  }

  get converts(): boolean {
    return this.conversions !== undefined;
  }

  decode(records: LogRecord[], read: ValueReader): DecodedTransactions {
    // Text goes on to Redis keys and to history, whose records must fit their topic.
    const builder = this.conversions
      ? new ConvertingBuilder(this.conversions, records.length, this.reading)
      : new BatchBuilder(this.fields, records.length, this.reading, limits.textLength);
    const rejected: RejectedRecord[] = [];
    const left = new Set<LogRecord>();
    for (let index = 0; index < records.length; index++) {
      const record = records[index]!;
      try {
        const value = valueOf(record);
        if (value.start === value.end) this.expectTombstone(record);
        else {
          read(value, builder, index);
          if (builder.finishRow(record)) continue;
        }
      } catch (error) {
        const { code, reason } = asRecordError(error);
        builder.dropRow();
        const cause = UNREADABLE.includes(code) ? this.diagnose(record) : undefined;
        rejected.push({ record, code, reason: cause ?? reason });
      }
      left.add(record);
    }
    const sources = left.size > 0 ? records.filter((record) => !left.has(record)) : records;
    const skipped = records.length - sources.length - rejected.length;
    return { transactions: builder.build(), sources, rejected, skipped };
  }

  /** A tombstone follows each delete of Debezium's, and is no payment by any filter. */
  private expectTombstone({ value }: LogRecord): void {
    if (value === null && (this.reading.hasSeenChanges || this.fields.filter !== undefined)) return;
    const hint =
      value === null
        ? ': if tombstones belong on this topic, set fields.filter, even to "true"'
        : '';
    throw new RecordError('EMPTY_RECORD', `the record has no value${hint}`);
  }
}
