import { pickRows } from '../domain/batch.js';
import type { RecentIds } from '../engine/recent-ids.js';
import type { DecodedTransactions } from './ports/codec.js';

export interface Admitted extends DecodedTransactions {
  readonly repeats: number;
}

/** Sets aside what must not touch the state: times far in the future, and repeats. */
export function admit(
  decoded: DecodedTransactions,
  recent: RecentIds,
  clockSkew: number,
): Admitted {
  const timely = rejectFutureTimes(decoded, clockSkew);
  const fresh = keepRows(timely, recent.admit(timely.transactions.ids));
  return { ...fresh, repeats: timely.sources.length - fresh.sources.length };
}

/** Judges by the record's timestamp and not by our clock, so that a replay judges the same. */
function rejectFutureTimes(decoded: DecodedTransactions, clockSkew: number): DecodedTransactions {
  const { transactions, sources } = decoded;
  const rejected = [...decoded.rejected];
  const rows: number[] = [];
  sources.forEach((record, row) => {
    const hasTimestamp = record.timestamp >= 0;
    if (hasTimestamp && transactions.times[row]! > record.timestamp + clockSkew) {
      const reason = "The time is later than the record's timestamp by more than worker.clockSkew.";
      rejected.push({ code: 'FUTURE_TIME', reason, record });
    } else {
      rows.push(row);
    }
  });
  rejected.sort((a, b) => a.record.offset - b.record.offset);
  return keepRows({ ...decoded, rejected }, rows);
}

function keepRows(decoded: DecodedTransactions, rows: number[]): DecodedTransactions {
  if (rows.length === decoded.sources.length) return decoded;
  return {
    transactions: pickRows(decoded.transactions, rows),
    sources: rows.map((row) => decoded.sources[row]!),
    rejected: decoded.rejected,
  };
}
