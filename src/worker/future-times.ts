import { pickRows } from '../domain/batch.js';
import type { DecodedTransactions, RejectedRecord } from '../ports/codec.js';
import type { LogRecord } from '../ports/message-log.js';

/** 1973, below which a count since 1970 is one of seconds. */
const MIN_TIMESTAMP = 1e11;

/** Whether a record can have been sent then. Some producers stamp seconds, or microseconds. */
export function isPlausibleTimestamp(timestamp: number, now: number): boolean {
  return timestamp >= MIN_TIMESTAMP && timestamp < 10 * now;
}

function sentAt({ timestamp }: LogRecord, now: number): number {
  return timestamp >= MIN_TIMESTAMP ? Math.min(timestamp, now) : now;
}

/**
 * Sets aside times far in the future, before they touch the state. It judges by the record's
 * timestamp, which does not depend on when we read it. Our clock stands in where that cannot be true or is
 * ahead, as when a producer stamps records with their event time.
 */
export function rejectFutureTimes(
  decoded: DecodedTransactions,
  clockSkew: number,
): DecodedTransactions {
  const { transactions, sources } = decoded;
  const now = Date.now();
  let timely = 0;
  while (
    timely < sources.length &&
    transactions.times[timely]! <= sentAt(sources[timely]!, now) + clockSkew
  )
    timely++;
  if (timely === sources.length) return decoded;

  const isTimely = (row: number): boolean =>
    transactions.times[row]! <= sentAt(sources[row]!, now) + clockSkew;
  const reason = 'The time is later than the record was sent by more than worker.clockSkew.';
  const rejected = sources
    .filter((_, row) => !isTimely(row))
    .map((record): RejectedRecord => ({ code: 'FUTURE_TIME', reason, record }))
    .concat(decoded.rejected)
    .sort((a, b) => a.record.offset - b.record.offset);
  const rows = [...sources.keys()].filter(isTimely);
  return {
    ...decoded,
    transactions: pickRows(transactions, rows),
    sources: rows.map((row) => sources[row]!),
    rejected,
  };
}
