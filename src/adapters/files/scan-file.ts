import { createHash, type Hash } from 'node:crypto';
import type { TransactionBatch } from '../../domain/batch.js';
import { DAY } from '../../domain/duration.js';
import { EventClock } from '../../domain/event-clock.js';
import { fingerprint } from '../../domain/fingerprint.js';
import { FileChecks } from './file-checks.js';
import type { TransactionReader } from './transaction-reader.js';

export interface FileStats {
  size: number;
  firstTime: number;
  lastTime: number;
  bulkLastTime: number;
  inOrder: boolean;
  idPrefix: string | null;
  warnings: string[];
}

/** One hash a column, so that neither how the file was saved nor how it was cut up counts. */
function hashColumns(hashes: Hash[], { times, amounts, entities }: TransactionBatch): void {
  const names = Object.values(entities).map((column) => `${column.join('\n')}\n`);
  [times, amounts, ...names].forEach((column, index) => {
    (hashes[index] ??= createHash('sha256')).update(column);
  });
}

/** Reads every row once, so that a bad one stops the work before it has begun. */
export async function scanFile(
  reader: TransactionReader,
  onRows: (count: number) => void,
): Promise<FileStats> {
  const hashes: Hash[] = [];
  const clock = new EventClock(DAY);
  const found = { size: 0, firstTime: Infinity, lastTime: -Infinity, inOrder: true };
  const checks = new FileChecks(reader.layout);
  for await (const { transactions } of reader.batches((chunk, batch) => checks.add(chunk, batch))) {
    for (const time of transactions.times) {
      clock.add(time);
      if (time < found.lastTime) found.inOrder = false;
      else found.lastTime = time;
      if (time < found.firstTime) found.firstTime = time;
    }
    if (!reader.hasIds) hashColumns(hashes, transactions);
    found.size += transactions.size;
    onRows(found.size);
  }
  const content = fingerprint(hashes.map((hash) => hash.digest('hex')));
  return {
    ...found,
    bulkLastTime: clock.now,
    idPrefix: reader.hasIds ? null : content.slice(0, 12),
    warnings: checks.warnings(),
  };
}
