import type { FieldMapping } from '../../domain/fields.js';
import type { DecodedTransactions, RejectedRecord } from '../../stream/ports/codec.js';
import type { LogRecord } from '../../stream/ports/log.js';
import { BatchBuilder } from './batch-builder.js';
import { asRefusal, Refusal } from './refusal.js';

/** Reads the value of a batch's record into the builder's row, or throws a `Refusal`. */
export type ValueReader = (value: Buffer, builder: BatchBuilder, index: number) => void;

/** Sorts records into transactions and rejections, whatever their format. */
export function decodeTransactions(
  { fields, timeZone }: { fields: FieldMapping; timeZone?: string },
  records: LogRecord[],
  read: ValueReader,
): DecodedTransactions {
  const builder = new BatchBuilder(fields, records.length, timeZone);
  const sources: LogRecord[] = [];
  const rejected: RejectedRecord[] = [];
  records.forEach((record, index) => {
    try {
      const { value } = record;
      if (!value?.length) throw new Refusal('EMPTY_RECORD', 'the record has no value');
      read(value, builder, index);
      builder.checkTextLengths();
      builder.keepRow();
      sources.push(record);
    } catch (error) {
      const { code, reason } = asRefusal(error);
      builder.dropRow();
      rejected.push({ record, code, reason });
    }
  });
  return { transactions: builder.build(), sources, rejected };
}
