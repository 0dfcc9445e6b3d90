import { millis } from '../../domain/duration.js';
import type { WorkerContext } from '../../worker/context.js';
import type { DecodedTransactions, RejectedRecord } from '../../ports/codec.js';
import type { LogRecord } from '../../ports/message-log.js';
import { HttpError } from '../http-errors.js';
import type { Served } from './served.js';

/** Items as records that are sent now. An offset is the item's index. */
export function asRecords(values: Buffer[]): LogRecord[] {
  const timestamp = Date.now();
  return values.map((value, offset) => ({ key: null, value, offset, timestamp }));
}

/** Rejects what the stream would dead-letter. One from the future stays among the transactions too. */
export async function readTransactions(
  { jsonInputFor }: Served,
  { engine, settings }: WorkerContext,
  records: LogRecord[],
): Promise<DecodedTransactions> {
  const decoded = await jsonInputFor(engine).codec.decodeTransactions(records);
  if (decoded.skipped) {
    const seen = new Set([...decoded.sources, ...decoded.rejected.map(({ record }) => record)]);
    const reason = "it is a database's update or delete, and no payment";
    for (const record of records) {
      if (!seen.has(record)) decoded.rejected.push({ code: 'BAD_VALUE', reason, record });
    }
  }
  const clockSkew = millis(settings.clockSkew);
  decoded.sources.forEach((record, row) => {
    if (decoded.transactions.times[row]! <= record.timestamp + clockSkew) return;
    const reason = 'field "time" is later than now by more than worker.clockSkew';
    decoded.rejected.push({ code: 'FUTURE_TIME', reason, record });
  });
  return decoded;
}

/** For the rejected records of one request, of which there is at least one. */
export function invalidItems(rejected: RejectedRecord[]): HttpError {
  const items = rejected
    .map(({ record, code, reason }) => ({ item: record.offset, code, message: reason }))
    .sort((a, b) => a.item - b.item);
  const { item, message } = items[0]!;
  return new HttpError('INVALID_ITEMS', `Item ${item}: ${message}. No item was used.`, items);
}
