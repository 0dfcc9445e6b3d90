import { answerFor, type Answer } from '../../engine/answers.js';
import { CounterLookup } from '../../worker/counters/counter-lookup.js';
import { StateLookup } from '../../worker/lookup/state-lookup.js';
import { HttpError } from '../http-errors.js';
import { asRecords } from './read-items.js';
import type { Served } from './served.js';
import { readTurn, Turns, type TurnRequest } from './turns.js';

interface Request extends TurnRequest {
  readonly resolve: (answers: Answer[]) => void;
}

/** Scores on copies of the state in Redis, and records nothing. */
export class Scorer {
  private readonly turns = new Turns<Request>((requests) => this.answer(requests));
  private readonly counters = new CounterLookup();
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
      this.turns.add({ records: asRecords(values), resolve, reject });
    });
  }

  private get lookup(): StateLookup {
    const { worker } = this.served;
    if (this.latestLookup?.labels !== worker.labels) {
      this.latestLookup = new StateLookup(worker.context, worker.labels);
    }
    return this.latestLookup;
  }

  private async answer(all: Request[]): Promise<void> {
    const { served, lookup } = this;
    const { context } = served.worker;
    const { engine } = context;
    if (!engine.bundle.model) {
      throw new HttpError('NO_MODEL', 'No model is live yet. Push one, or run the retrainer.');
    }

    const { batch, valid: requests } = await readTurn(served, context, all);
    if (requests.length === 0) return;
    const groups = requests.flatMap((request, index) => request.records.map(() => index));
    const [state, counters] = await Promise.all([
      lookup.load(batch, groups, engine.features.readsLabels),
      engine.counters.length > 0
        ? this.counters.compute(context, lookup.labels, batch, groups)
        : undefined,
    ]);
    const decisions = engine.decide(batch, state, counters);
    let row = 0;
    for (const request of requests) {
      request.resolve(request.records.map(() => answerFor(decisions, row++)));
    }
  }
}
