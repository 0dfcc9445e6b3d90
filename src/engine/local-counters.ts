import type { TransactionBatch } from '../domain/batch.js';
import { LocalState } from '../features/state/local-state.js';
import type { Counter } from '../policy/rules/counters.js';

/** A rule set's counters, with their state in this process alone. */
export class LocalCounters {
  private readonly states: LocalState[];

  constructor(private readonly counters: Counter[]) {
    this.states = counters.map(({ features }) => new LocalState([...features.limits.keys()]));
  }

  /** Also moves the state on. */
  compute(batch: TransactionBatch): Record<string, Float32Array> {
    return Object.fromEntries(
      this.counters.map(({ name, features }, at) => [
        name,
        features.compute(batch, this.states[at]!.load(batch)).values,
      ]),
    );
  }
}
