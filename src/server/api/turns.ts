import { setImmediate } from 'node:timers/promises';
import { pickRows, type TransactionBatch } from '../../domain/batch.js';
import type { LogRecord } from '../../ports/message-log.js';
import type { WorkerContext } from '../../worker/context.js';
import { invalidItems, readTransactions } from './read-items.js';
import type { Served } from './served.js';

/** A turn takes no more requests once it has this many rows, so that the stream gets its share. */
const TURN_ROWS = 500;

export interface TurnRequest {
  readonly records: LogRecord[];
  readonly reject: (error: unknown) => void;
}

/** Requests that arrive during one turn share the next: one batch, and one round trip. */
export class Turns<Request extends TurnRequest> {
  private readonly waiting: Request[] = [];
  private working = false;

  constructor(private readonly handle: (requests: Request[]) => Promise<void>) {}

  add(request: Request): void {
    this.waiting.push(request);
    if (!this.working) void this.work();
  }

  private async work(): Promise<void> {
    this.working = true;
    while (this.waiting.length > 0) {
      await setImmediate(); // By then, every request that has already arrived has been read.
      const requests = this.take();
      await this.handle(requests).catch((error: unknown) => {
        for (const { reject } of requests) reject(error);
      });
    }
    this.working = false;
  }

  private take(): Request[] {
    let count = 0;
    for (let rows = 0; count < this.waiting.length && rows < TURN_ROWS; count++) {
      rows += this.waiting[count]!.records.length;
    }
    return this.waiting.splice(0, count);
  }
}

/** Rejects the requests that have a bad item. The others' items are the batch's rows, in order. */
export async function readTurn<Request extends TurnRequest>(
  served: Served,
  context: WorkerContext,
  requests: Request[],
): Promise<{ batch: TransactionBatch; valid: Request[] }> {
  const records = requests.flatMap((request) => request.records);
  const { transactions, sources, rejected } = await readTransactions(served, context, records);
  if (rejected.length === 0) return { batch: transactions, valid: requests };

  const valid = requests.filter(({ records, reject }) => {
    const own = rejected.filter(({ record }) => records[record.offset] === record);
    if (own.length > 0) reject(invalidItems(own));
    return own.length === 0;
  });
  const kept = new Set(valid.flatMap((request) => request.records));
  const rows = sources.flatMap((record, row) => (kept.has(record) ? row : []));
  return { batch: pickRows(transactions, rows), valid };
}
