import type { FieldMapping } from '../../domain/fields.js';
import type { DecodedTransactions, RejectedRecord } from '../../ports/codec.js';
import type { LogRecord, Slice } from '../../ports/message-log.js';
import { BatchBuilder } from './batch-builder.js';
import { valueOf } from './framing.js';
import { limits } from './limits.js';
import { asRecordError, RecordError } from './record-error.js';

/** Reads the value of a batch's record into the builder's row, or throws a `Refusal`. */
export type ValueReader = (value: Slice, builder: BatchBuilder, index: number) => void;

/** Sorts records into transactions and rejections, whatever their format. */
export function decodeTransactions(
  { fields, timeZone }: { fields: FieldMapping; timeZone?: string },
  records: LogRecord[],
  read: ValueReader,
): DecodedTransactions {
  // Text goes on to Redis keys and to history, whose records must fit their topic.
  const builder = new BatchBuilder(fields, records.length, timeZone, limits.textLength);
  const rejected: RejectedRecord[] = [];
  records.forEach((record, index) => {
    try {
      const value = valueOf(record);
      if (value.start === value.end)
        throw new RecordError('EMPTY_RECORD', 'the record has no value');
      read(value, builder, index);
      builder.keepRow();
    } catch (error) {
      const { code, reason } = asRecordError(error);
      builder.dropRow();
      rejected.push({ record, code, reason });
    }
  });
  const refused = new Set(rejected.map(({ record }) => record));
  const sources = refused.size > 0 ? records.filter((record) => !refused.has(record)) : records;
  return { transactions: builder.build(), sources, rejected };
}
