import { pickRows } from '../domain/batch.js';
import type { Deduplicator } from '../engine/deduplicator.js';
import type { DecodedTransactions, RejectedRecord } from '../ports/codec.js';

export interface Admitted extends DecodedTransactions {
  readonly repeats: number;
}

/** Sets aside what must not touch the state: times far in the future, and repeats. */
export function admit(
  decoded: DecodedTransactions,
  recent: Deduplicator,
  clockSkew: number,
): Admitted {
  const timely = rejectFutureTimes(decoded, clockSkew);
  const fresh = keepRows(timely, recent.admit(timely.transactions.ids));
  return { ...fresh, repeats: timely.sources.length - fresh.sources.length };
}

/**
 * Judges by the record's timestamp, which does not depend on when we read it. Our clock stands in
 * where that is missing or ahead, as when a producer stamps records with their event time.
 */
function rejectFutureTimes(decoded: DecodedTransactions, clockSkew: number): DecodedTransactions {
  const { transactions, sources } = decoded;
  const now = Date.now();
  const isTimely = (row: number): boolean => {
    const { timestamp } = sources[row]!;
    return (
      transactions.times[row]! <= (timestamp >= 0 ? Math.min(timestamp, now) : now) + clockSkew
    );
  };
  if (sources.every((_, row) => isTimely(row))) return decoded;

  const reason = 'The time is later than the record was sent by more than worker.clockSkew.';
  const rejected = sources
    .filter((_, row) => !isTimely(row))
    .map((record): RejectedRecord => ({ code: 'FUTURE_TIME', reason, record }))
    .concat(decoded.rejected)
    .sort((a, b) => a.record.offset - b.record.offset);
  return keepRows({ ...decoded, rejected }, [...sources.keys()].filter(isTimely));
}

function keepRows(decoded: DecodedTransactions, rows: number[]): DecodedTransactions {
  if (rows.length === decoded.sources.length) return decoded;
  return {
    transactions: pickRows(decoded.transactions, rows),
    sources: rows.map((row) => decoded.sources[row]!),
    rejected: decoded.rejected,
  };
}
