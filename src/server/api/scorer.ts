import { setImmediate } from 'node:timers/promises';
import { pickRows } from '../../domain/batch.js';
import { ACTIONS, ALLOW, type Decisions } from '../../domain/decision.js';
import { StateLookup } from '../../worker/lookup/state-lookup.js';
import type { LogRecord } from '../../ports/message-log.js';
import { HttpError } from '../http-errors.js';
import { asRecords, invalidItems, readTransactions } from './read-items.js';
import type { Answer } from './schemas.js';
import type { Served } from './served.js';

/** A turn takes no more requests once it has this many rows, so that the stream gets its share. */
const TURN_ROWS = 500;

interface Request {
  readonly records: LogRecord[];
  readonly resolve: (answers: Answer[]) => void;
  readonly reject: (error: unknown) => void;
}

/** Scores in turns. Requests that arrive during one share the next: one read, and one batch. */
export class Scorer {
  private readonly waiting: Request[] = [];
  private working = false;
  private latestLookup: StateLookup | undefined;

  constructor(private readonly served: Served) {
    const { worker } = served;
    worker.events$.subscribe(({ type }) => {
      if (type !== 'recovered' || !worker.ready) return;
      this.lookup.prepare().catch(() => undefined); // A request will try again, and report it.
    });
  }

  score(values: Buffer[]): Promise<Answer[]> {
    return new Promise((resolve, reject) => {
      this.waiting.push({ records: asRecords(values), resolve, reject });
      if (!this.working) void this.work();
    });
  }

  private get lookup(): StateLookup {
    const { worker, partitioner } = this.served;
    if (this.latestLookup?.labels !== worker.labels) {
      this.latestLookup = new StateLookup(worker.context, worker.labels, partitioner);
    }
    return this.latestLookup;
  }

  private async work(): Promise<void> {
    this.working = true;
    while (this.waiting.length > 0) {
      await setImmediate(); // By then, every request that has already arrived has been read.
      const requests = this.takeTurn();
      await this.answer(requests).catch((error: unknown) => {
        for (const { reject } of requests) reject(error);
      });
    }
    this.working = false;
  }

  private takeTurn(): Request[] {
    let count = 0;
    for (let rows = 0; count < this.waiting.length && rows < TURN_ROWS; count++) {
      rows += this.waiting[count]!.records.length;
    }
    return this.waiting.splice(0, count);
  }

  private async answer(requests: Request[]): Promise<void> {
    const { served, lookup } = this;
    const { context } = served.worker;
    const { engine } = context;
    if (!engine.bundle.model) {
      throw new HttpError('NO_MODEL', 'No model is live yet. Push one, or run the retrainer.');
    }

    const records = requests.flatMap((request) => request.records);
    const { transactions, sources, rejected } = await readTransactions(served, context, records);
    let batch = transactions;
    if (rejected.length > 0) {
      requests = requests.filter(({ records, reject }) => {
        const own = rejected.filter(({ record }) => records[record.offset] === record);
        if (own.length > 0) reject(invalidItems(own));
        return own.length === 0;
      });
      if (requests.length === 0) return;
      const kept = new Set(requests.flatMap((request) => request.records));
      const rows = sources.flatMap((record, row) => (kept.has(record) ? row : []));
      batch = pickRows(transactions, rows);
    }

    const groups = requests.flatMap((request, index) => request.records.map(() => index));
    const state = await lookup.load(batch, groups, engine.features.readsLabels);
    const decisions = engine.decide(batch, state);
    let row = 0;
    for (const request of requests) {
      request.resolve(request.records.map(() => answerFor(decisions, row++)));
    }
  }
}

function answerFor(decisions: Decisions, row: number): Answer {
  const action = decisions.actions[row]!;
  return {
    id: decisions.transactions.ids[row]!,
    score: decisions.scores[row]!,
    anomaly: decisions.anomalies[row]!,
    action: ACTIONS[action]!,
    reasons: action === ALLOW ? [] : decisions.explain(row),
    rules: decisions.rules.get(row)?.flatMap(({ name, shadow }) => (shadow ? [] : name)) ?? [],
    model: decisions.model,
  };
}
